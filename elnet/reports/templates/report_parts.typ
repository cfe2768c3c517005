// The report's data, and the parts that all its pages are built from.

#let data = json("report.json")
#let (ink, muted, line-colour, tint) = ("#1c2530", "#56616e", "#d8dde3", "#f3f5f8").map(rgb)

// A file name has no spaces to break at, and would run out of its column.
#let breakable(word) = word.text.clusters().map(box).join()

#let note(body) = text(7.5pt, muted, body)
#let sentence(words) = upper(words.first()) + words.slice(words.first().len()) + "."
#let badge(grade) = {
  let (fill, letters) = data.colours.at(grade).map(rgb)
  box(fill: fill, inset: (x: 4pt), outset: (y: 2.5pt), radius: 2pt, text(letters, weight: "regular", grade))
}

#let listed(columns, align, header, rows) = table(
  columns: columns,
  align: align,
  table.header(..header.map(name => table.cell(stroke: (bottom: 0.7pt + ink), text(7.5pt, strong(name))))),
  ..rows.flatten(),
)

// A table of overview.py.
#let listing(one, widths) = {
  let numbers = one.header.len() - one.text_columns
  heading(level: 2, one.title)
  show regex("[^\s]{15,}"): breakable // These columns are narrower.
  listed(widths + (auto,) * numbers, (left,) * one.text_columns + (right,) * numbers, one.header, one.rows)
  if one.note != "" { note(one.note) }
}

#let module-table(modules) = listed(
  (auto, 1.2fr, auto, auto, auto, 2fr),
  (right, left, left, right, right, left),
  ("Rank", "Module", "Grade", "Loss", "", "Reason"),
  modules.map(one => (
    [#one.rank],
    [#one.name#if one.place != "" [\ #note(one.place)]],
    badge(one.grade),
    box(one.loss),
    box(one.watts),
    [#one.reason],
  )),
)
