// The PDF's design. Libertinus Serif and New Computer Modern come with Typst.
#let ink = rgb("#1c2430")
#let quiet = rgb("#556070")
#let accent = rgb("#1f4e79")
#let alert = rgb("#a3281e")

#let horizontalrule = line(length: 100%, stroke: 0.5pt + quiet)
#let paper-subtitle(body) = block(sticky: true, spacing: 0.7em, text(size: 9.5pt, fill: quiet, body))
#let paper-note(body) = block(above: 0.6em, below: 1.05em, text(size: 9pt, fill: quiet, body))
#let paper-notice(body) = block(spacing: 1em, text(size: 9.5pt, body))
#let paper-step(body) = block(sticky: true, above: 1.5em, below: 0.9em, body)
#let paper-words(words) = text(font: "Libertinus Serif", words)
#let paper-symbol(name) = box(text(font: "Libertinus Serif", style: "italic", name))
// Only what is taller than `most` may be split between pages.
#let whole-unless-taller(most, body, ..style) = layout(area => {
  block(breakable: measure(body, width: area.width).height > most, width: 100%, ..style, body)
})
#let paper-keep(body) = block(sticky: true, above: 0.95em, below: 0.8em, body)
#let paper-formula(..lines) = block(spacing: 1em, whole-unless-taller(22cm, {
  for (indent, line) in lines.pos() { block(inset: (left: 1em + indent), spacing: 0.75em, line) }
}))
#let title-of(body) = text(size: 9.5pt, weight: "bold", fill: accent, body)
#let paper-caption(body) = block(sticky: true, above: 1.6em, below: 0.7em, title-of(body))
#let paper-chart(body) = block(sticky: true, above: 1.5em, below: 0.6em, body)
#let paper-chart-caption(body) = block(above: 0.6em, below: 1.5em, title-of(body))

#let paper-picture(body) = block(spacing: 1.2em, body)

#let paper-logo(body) = block(below: 1em, body)
#let paper-issuer(body) = block(below: 1.1em, text(size: 12pt, weight: "bold", body))
#let paper-title(body) = block(
  width: 100%, stroke: (bottom: 1.2pt + accent), inset: (bottom: 10pt), below: 0.9em,
  text(size: 20pt, weight: "bold", fill: accent, { set par(leading: 0.45em); body }),
)
#let paper-particulars(body) = block(spacing: 0.8em, text(size: 10.5pt, body))
#let paper-draft(body) = text(weight: "bold", fill: alert, body)
#let paper-signatures(lead, ..names) = block(breakable: false, above: 1.6em, {
  lead
  let under-line(name) = block(
    width: 100%, inset: (top: 12mm), block(width: 100%, stroke: (top: 0.5pt + ink), inset: (top: 5pt), name),
  )
  grid(columns: (1fr, 1fr), column-gutter: 12mm, ..names.pos().map(under-line))
})

// Each entry is a level, a label and a title. They fill two columns, to keep the first page short.
#let paper-contents(..entries) = context {
  let row((level, target, title)) = {
    let number = numbering("1.1", ..counter(heading).at(target))
    let page = counter(page).at(target).first()
    block(spacing: 0.55em, link(target, grid(
      columns: (if level == 1 { 1.6em } else { 3.7em }, 1fr, 1.4em), align: (left, left, right + bottom),
      h(if level == 1 { 0em } else { 1.6em }) + number,
      title + h(0.4em) + box(width: 1fr, line(length: 100%, stroke: (thickness: 0.5pt, paint: quiet, dash: "dotted"))),
      str(page),
    )))
  }
  let rows = entries.pos().map(row)
  let half = calc.ceil(rows.len() / 2)
  block(above: 1.4em, below: 0.8em, sticky: true, title-of[Contents])
  set text(size: 9.5pt)
  show link: set text(fill: ink)
  set par(leading: 0.4em)
  grid(columns: (1fr, 1fr), column-gutter: 8mm, rows.slice(0, half).join(), rows.slice(half).join())
}

#let paper(title: "", issuer: "", reference: "", draft: "", body) = {
  set document(title: title, author: if issuer == "" { () } else { issuer }, date: none)
  set text(font: "Libertinus Serif", size: 10.5pt, fill: ink, lang: "en", hyphenate: false)
  set enum(spacing: 0.85em)
  set list(spacing: 0.85em)
  set smartquote(enabled: false)
  set par(leading: 0.62em, spacing: 1.05em)
  set page(
    paper: "a4",
    margin: (x: 25mm, top: 22mm, bottom: 24mm),
    header: align(right, text(size: 9pt, paper-draft(draft))),
    footer: context {
      set text(size: 8.5pt, fill: quiet)
      let words = (reference, title).filter(each => each != "").join(" · ")
      grid(columns: (1fr, auto), gutter: 2em, words, counter(page).display("1 of 1", both: true))
    },
  )
  set super(typographic: false, size: 0.68em, baseline: -0.42em)
  show super: set text(weight: "regular")
  show link: set text(fill: accent)
  show footnote.entry: set text(size: 9pt)

  set heading(numbering: (..levels) => if levels.pos().len() < 3 {
    numbering("1.1", ..levels) + h(0.4em)
  })
  show heading: set text(fill: accent, size: 11.5pt)
  show heading: set block(above: 1.6em, below: 0.9em)
  show heading.where(level: 1): set text(size: 14pt)
  show quote: set block(spacing: 1em)
  show quote.where(block: true): it => block(
    width: 100%, fill: rgb("#eef3f8"), stroke: (left: 2pt + accent), inset: 11pt, it.body,
  )

  show math.equation: set text(size: 10.5pt)
  show math.equation.where(block: true): set align(left)
  set math.cases(gap: 0.5em)

  // pandoc wraps each table in a figure, which would not run on to a second page.
  show figure.where(kind: table): it => it.body
  show figure.where(kind: table): set block(breakable: true)
  show table: it => block(
    above: 0.95em, below: 1.2em, whole-unless-taller(6cm, text(size: 9pt, it), stroke: (y: 0.8pt + ink)),
  )
  set table(inset: (x: 5.5pt, y: 3.6pt), stroke: (_, y) => (top: if y > 1 { 0.3pt + luma(215) }))
  set table.hline(stroke: 0.5pt + ink)
  set table.cell(breakable: false)
  show table.cell.where(y: 0): set text(weight: "bold")
  show table.cell.where(y: 0): set align(bottom)

  // A word wider than its column, such as a long name or a path, may break anywhere.
  let breakable(word) = word.text.clusters().map(box).join()
  show table.cell: it => {
    show regex("\S{24,}"): breakable
    it
  }
  show regex("\S{60,}"): breakable

  body
}
