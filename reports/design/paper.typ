// The PDF's design. Libertinus Serif and New Computer Modern come with Typst.
#let ink = rgb("#1c2430")
#let quiet = rgb("#556070")
#let accent = rgb("#1f4e79")

#let horizontalrule = line(length: 100%, stroke: 0.5pt + quiet)
#let paper-subtitle(body) = block(spacing: 0.7em, text(size: 9.5pt, fill: quiet, body))
#let paper-note(body) = block(above: 0.8em, below: 1.25em, text(size: 9.5pt, fill: quiet, body))
#let paper-step(body) = block(sticky: true, above: 1.5em, below: 0.9em, body)
#let paper-words(words) = text(font: "Libertinus Serif", words)
#let paper-symbol(name) = box(text(font: "Libertinus Serif", style: "italic", name))
#let paper-formula(..lines) = block(spacing: 1em, breakable: lines.pos().len() > 8, {
  for (indent, line) in lines.pos() { block(inset: (left: 1em + indent), spacing: 0.75em, line) }
})
#let title-of(body) = text(size: 9.5pt, weight: "bold", fill: accent, body)
#let paper-caption(body) = block(sticky: true, above: 1.6em, below: 0.7em, title-of(body))
#let paper-chart(body) = block(sticky: true, above: 1.5em, below: 0.6em, body)
#let paper-chart-caption(body) = block(above: 0.6em, below: 1.5em, title-of(body))

#let paper(title: [], body) = {
  set document(title: title, date: none)
  set text(font: "Libertinus Serif", size: 11pt, fill: ink, lang: "en", hyphenate: false)
  set smartquote(enabled: false)
  set par(leading: 0.62em, spacing: 1.05em)
  set page(paper: "a4", margin: 25mm, footer: context {
    set text(size: 8.5pt, fill: quiet)
    grid(columns: (1fr, auto), gutter: 2em, title, counter(page).display("1 of 1", both: true))
  })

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
  show table: it => layout(area => {
    let sized = text(size: 9pt, it)
    let is-long = measure(sized, width: area.width).height > 8cm
    block(stroke: (y: 0.8pt + ink), spacing: 1em, breakable: is-long, sized)
  })
  set table(inset: (x: 5.5pt, y: 4pt), stroke: (_, y) => (top: if y > 1 { 0.3pt + luma(215) }))
  set table.hline(stroke: 0.5pt + ink)
  set table.cell(breakable: false)
  show table.cell.where(y: 0): set text(weight: "bold")
  show table.cell.where(y: 0): set align(bottom)

  // A word wider than its column, such as a long name or a path, may break anywhere.
  let breakable(word) = word.text.clusters().map(box).join()
  show table.cell: it => {
    show regex("\S{24,}"): breakable
    // The mark of an assumption hangs in the padding, so that digits stay in line.
    show super: mark => box(width: 0pt, align(left, mark))
    it
  }
  show regex("\S{60,}"): breakable

  if title != [] {
    block(width: 100%, stroke: (bottom: 1.2pt + accent), inset: (bottom: 10pt), below: 1em)[
      #text(size: 21pt, weight: "bold", fill: accent, title)
    ]
  }
  body
}
