-- For pandoc: the page's classes become Word's paragraph styles, or functions of paper.typ.

local word_styles = {
  caption = "Table Caption", chart = "Captioned Figure", ["chart-caption"] = "Image Caption",
  note = "Note", step = "Step", subtitle = "Subtitle",
}

function Div(div)
  local class = div.classes[1]
  if class == "native" then
    return pandoc.RawBlock(FORMAT == "docx" and "openxml" or "typst", div.attributes.markup)
  end
  if not word_styles[class] then return nil end
  if FORMAT == "docx" then
    return pandoc.Div(div.content, { ["custom-style"] = word_styles[class] })
  end
  div.content:insert(1, pandoc.RawBlock("typst", "#paper-" .. class .. "["))
  div.content:insert(pandoc.RawBlock("typst", "]"))
  return div.content
end

function Span(span)
  if FORMAT ~= "typst" or span.classes[1] ~= "whole" then return nil end
  span.content:insert(1, pandoc.RawInline("typst", "#box["))
  span.content:insert(pandoc.RawInline("typst", "];"))
  return span.content
end

-- Typst reads much of plain text as markup, such as "--" or a leading "=". A string it does not.
function Str(str)
  if FORMAT ~= "typst" or str.text:match("^%a+$") then return nil end
  local quoted = '"' .. str.text:gsub('[\\"]', "\\%0") .. '"'
  -- A unit such as ($/MWh) is not broken at its slash.
  local is_unit = str.text:find("/") and #str.text <= 18
  return pandoc.RawInline("typst", is_unit and "#box(" .. quoted .. ");" or "#" .. quoted .. ";")
end

-- The first `#` heading is the title, and `##` is the top level of what follows.
function Pandoc(document)
  local titled = false
  document.blocks = document.blocks:walk({
    Header = function(header)
      if header.level == 1 and not titled then
        titled = true
        document.meta.title = header.content
        return {}
      end
      header.level = math.max(1, header.level - 1)
      return header
    end,
  })
  return document
end
