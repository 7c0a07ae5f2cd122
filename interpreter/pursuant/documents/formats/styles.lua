-- For pandoc: the page's classes become Word's paragraph styles, or functions of paper.typ.

local is_word = FORMAT == "docx"
local word_styles = {
  caption = "Table Caption", chart = "Captioned Figure", ["chart-caption"] = "Image Caption",
  issuer = "Issuer", logo = "Logo", note = "Note", notice = "Notice",
  particulars = "Particulars", picture = "Picture",
  step = "Step", subtitle = "Subtitle", title = "Title",
}

local function in_word_style(blocks, style)
  return pandoc.Div(blocks, { ["custom-style"] = style })
end

-- Wrap a list of blocks or inlines in a call of a Typst function.
local function in_typst_call(content, raw, name)
  content:insert(1, raw("typst", "#" .. name .. "["))
  content:insert(raw("typst", raw == pandoc.RawInline and "];" or "]"))
  return content
end

-- The first paragraph says for whom it is signed. Each other one goes under a line.
local function signatures(blocks)
  if is_word then
    local lead = in_word_style({ blocks:remove(1) }, "Step")
    for _, name in ipairs(blocks) do
      name.content:insert(1, pandoc.RawInline("openxml", "<w:r><w:tab/><w:br/></w:r>"))
    end
    return { lead, in_word_style(blocks, "Signature") }
  end
  local call = pandoc.Inlines({ pandoc.RawInline("typst", "#paper-signatures") })
  for _, block in ipairs(blocks) do
    call:insert(pandoc.RawInline("typst", "["))
    call:extend(block.content)
    call:insert(pandoc.RawInline("typst", "]"))
  end
  return pandoc.Plain(call)
end

local function Div(div)
  local class = div.classes[1]
  if class == "native" then
    return pandoc.RawBlock(is_word and "openxml" or "typst", div.attributes.markup)
  end
  if class == "signatures" then return signatures(div.content) end
  if not word_styles[class] and class ~= "keep" then return nil end
  if is_word then return in_word_style(div.content, word_styles[class]) end
  return in_typst_call(div.content, pandoc.RawBlock, "paper-" .. class)
end

local function Span(span)
  local class = span.classes[1]
  if class == "footnote" then return pandoc.Note({ pandoc.Para(span.content) }) end
  if is_word then
    return class == "draft" and pandoc.Span(span.content, { ["custom-style"] = "Draft Mark" }) or nil
  end
  if class == "anchor" then
    return pandoc.RawInline("typst", "#metadata(none)<" .. span.identifier .. ">")
  end
  local call = ({ whole = "box", marks = "box", draft = "paper-draft" })[class]
  return call and in_typst_call(span.content, pandoc.RawInline, call)
end

-- Typst reads much of plain text as markup, such as "--" or a leading "=". A string it does not.
local function Str(str)
  if is_word or str.text:match("^%a+$") then return nil end
  local quoted = '"' .. str.text:gsub('[\\"]', "\\%0") .. '"'
  -- A unit such as ($/MWh) is not broken at its slash.
  local is_unit = str.text:find("/") and #str.text <= 18
  return pandoc.RawInline("typst", is_unit and "#box(" .. quoted .. ");" or "#" .. quoted .. ";")
end

local function has_class(element, class)
  return element ~= nil and element.classes ~= nil and element.classes[1] == class
end

-- A mark shares a box with the figure or word before it, so that no line ends between them.
local function Inlines(inlines)
  for at = #inlines, 2, -1 do
    local before = inlines[at - 1]
    local is_short = has_class(before, "whole") or before.t == "Str" and #before.text <= 18
    if has_class(inlines[at], "marks") and is_short then
      inlines[at - 1] = pandoc.Span({ before, inlines:remove(at) }, pandoc.Attr("", { "whole" }))
    end
  end
  return inlines
end

-- A formula or short table stays with its note, a formula with its working, a section's one line of
-- introduction with its table or list, and signatures with the text above them. Keeping more
-- together would leave gaps at the feet of pages.
local function stays_with(before, block, following, after_that)
  if block.t == "Para" and before and before.t == "Header" and following then
    local is_body = following.t:match("List$") or following.t == "Table" or has_class(following, "caption")
    if is_body and #pandoc.utils.stringify(block) < 250 then return true end
  end
  if has_class(following, "signatures") then return block.t == "Para" or block.t == "Div" end
  if block.t == "Table" then
    return has_class(following, "note") and #(block.bodies[1] or { body = {} }).body <= 10
  end
  local is_pair = has_class(following, "native") and not has_class(after_that, "native")
  return has_class(block, "native") and (is_pair or has_class(following, "note"))
end

local function Blocks(blocks)
  for at, block in ipairs(blocks) do
    if stays_with(blocks[at - 1], block, blocks[at + 1], blocks[at + 2]) then
      if not is_word then
        blocks[at] = pandoc.Div({ block }, pandoc.Attr("", { "keep" }))
      elseif block.t == "Para" then
        blocks[at] = in_word_style({ block }, "Lead")
      elseif has_class(block, "native") then
        local markup = block.attributes.markup
        block.attributes.markup = markup:gsub('"Formula"/><w:ind', '"Formula"/><w:keepNext/><w:ind')
      end
    end
  end
  return blocks
end

-- Typst has no rule for a table's widows. A cell that spans three rows keeps them on one page, so
-- a column of no width has one at each end.
local function Table(table)
  local rows = table.bodies[1] and table.bodies[1].body or {}
  if is_word or #rows < 6 then return nil end
  table.colspecs:insert({ pandoc.AlignDefault, 0.0001 })
  table.head.rows[1].cells:insert(pandoc.Cell({}))
  for at, row in ipairs(rows) do
    if at == 1 or at == #rows - 2 then
      row.cells:insert(pandoc.Cell({}, pandoc.AlignDefault, 3))
    elseif at > 3 and at < #rows - 2 then
      row.cells:insert(pandoc.Cell({}))
    end
  end
  return table
end

-- The `#` heading is the title, and `##` is the top level of what follows.
local function Header(header)
  if header.level == 1 then
    return pandoc.Div({ pandoc.Para(header.content) }, pandoc.Attr("", { "title" }))
  end
  header.level = header.level - 1
  return header
end

return {
  { Header = Header, Inlines = Inlines, Blocks = Blocks, Table = Table },
  { Div = Div, Span = Span, Str = Str },
}
