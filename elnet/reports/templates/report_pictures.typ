// A page for each module, lying on its side so that two pictures are large beside each other.

#import "report_parts.typ": *

// Room for the numbers of the rows and the columns.
#let (number-width, number-height) = (4mm, 3mm)
#let gutter = 3mm
// Even if the text above them fills the page.
#let least-height = 50mm

#let fitted(own, room) = {
  let width = calc.min(room.width, room.height * own.aspect)
  (width: width, height: width / own.aspect)
}

#let layers(own, size, is-marked) = for suffix in (".jpg", ".svg").slice(0, if is-marked { 2 } else { 1 }) {
  place(image(own.stem + suffix, ..size, fit: "stretch"))
}

#let picture(own, room, is-marked) = {
  let size = fitted(own, (width: room.width - number-width, height: room.height - number-height))
  let number(index) = text(5.5pt, muted)[#(index + 1)]
  pad(left: number-width, top: number-height, box(..size, {
    layers(own, size, is-marked)
    for (index, x) in own.columns.enumerate() {
      place(dx: x * 1% - 3mm, dy: -2.4mm, box(width: 6mm, align(center, number(index))))
    }
    for (index, y) in own.rows.enumerate() {
      place(dx: -number-width, dy: y * 1% - 0.8mm, box(width: 3mm, align(right, number(index))))
    }
  }))
}

// Panels are (picture, is marked, caption). They fill the room that is left, in whichever number of columns makes them largest.
#let panels(..panels) = block(height: 1fr, width: 100%, layout(room => {
  let panels = panels.pos()
  let caption-height = 4.5mm
  let share(columns) = (
    width: (room.width + gutter) / columns - gutter,
    height: (calc.max(room.height, least-height) + gutter) / (panels.len() / columns) - gutter - caption-height,
  )
  let found = panels.map(panel => panel.first()).find(own => own != none)
  if found == none { return note[Its picture is missing.] }
  let columns = (2, panels.len()).sorted(key: columns => fitted(found, share(columns)).width).last()
  grid(columns: columns, gutter: gutter, ..panels.map(((own, is-marked, caption)) => {
    block(height: caption-height, below: 0pt, inset: (left: number-width), text(7.5pt, caption))
    if own == none { note[Its picture is missing.] } else { picture(own, share(columns), is-marked) }
  }))
}))

#let bare-beside-marked(own) = panels((own, false, [*As photographed*, straightened]), (own, true, [*With the findings*]))

#let close-up(cell, side) = {
  let size = fitted(cell, (width: side, height: side))
  block(below: 5pt, text(7.5pt)[*#cell.place* #h(0.5em) #badge(cell.grade)])
  block(below: 4pt, stack(dir: ltr, spacing: 1mm, ..(false, true).map(is-marked => box(..size, layers(cell, size, is-marked)))))
  text(6.5pt, muted, cell.text)
}

// The worst cells go below a module that lies, and beside one that stands.
#let with-close-ups(own) = if own == none or own.close_ups.len() == 0 { bare-beside-marked(own) } else if own.aspect > 1.1 {
  bare-beside-marked(own)
  pad(left: number-width, grid(columns: (1fr,) * 4, column-gutter: gutter, ..own.close_ups.map(cell => close-up(cell, 31mm))))
} else {
  block(height: 1fr, layout(room => {
    let side = calc.max(12mm, calc.min(31mm, room.height / 4 - 16mm))
    grid(
      columns: (1fr, 66mm),
      column-gutter: 2 * gutter,
      block(height: room.height, bare-beside-marked(own)),
      grid(row-gutter: gutter, ..own.close_ups.map(cell => close-up(cell, side))),
    )
  }))
}

#let key(sign, name) = box[#box(baseline: 1.5pt, sign) #name]
#let swatch(body, ..style) = box(width: 8pt, height: 8pt, fill: luma(110), ..style, body)
#let legend = text(7pt, muted, {
  let outline(colour) = swatch(align(horizon, line(length: 100%, stroke: 2pt + rgb(colour))), width: 12pt, fill: luma(60))
  let hatching = tiling(size: (3pt, 3pt), box(fill: luma(30), line(end: (3pt, 3pt), stroke: 0.5pt + white)))
  let keys = (
    ..data.criteria.slice(1).map(grade => key(swatch(none, stroke: 2pt + rgb(data.colours.at(grade.name).first())), grade.name + " cell")),
    ..data.layers.map(layer => key(outline(layer.colour), layer.name)),
    ..data.faults.map(((name, colour)) => key(outline(colour), name)),
    key(swatch(none, fill: hatching), "dead"),
    key(swatch(polygon(fill: rgb("#0072b2"), (0pt, 0pt), (8pt, 0pt), (8pt, 8pt)), fill: none), "labelled by a person"),
    key(circle(radius: 3.2pt, fill: white, stroke: 1.4pt + ink), "new or worse"),
  )
  keys.join([ #h(0.8em)])
})

#let sheet(one, subject, body) = page(flipped: true, margin: (x: 14mm, top: 13mm, bottom: 17mm), {
  show heading: set block(above: 0pt, below: 7pt)
  show heading: set text(12.5pt)
  heading(level: 2)[#if one.rank != none [#one.rank. ]#one.name#subject #h(0.5em) #text(9pt, badge(one.grade))]
  body
  block(legend)
})

#if data.pictured.len() < data.with_pictures [
  == Pictures
  The following pages show the worst #data.pictured.len() of #data.with_pictures modules.
]

#for photos in data.pictured {
  let one = photos.last()
  sheet(one, none, {
    if one.source != "" { block(below: 7pt, note(one.source)) }
    [#strong(sentence(one.reason)) #one.text]
    for warning in one.warnings [#parbreak() #text(rgb("#8a5a00"))[Warning: #warning.]]
    v(2mm)
    with-close-ups(one.picture)
  })
  for (number, (before, after)) in photos.windows(2).enumerate(start: 1) {
    let about(when, photo, number) = [*#when, photo #number of #photos.len():* #photo.shot, #photo.grade.]
    sheet(one, [: before and after], {
      [#about("Before", before, number) #about("After", after, number + 1) \ #after.change]
      panels(
        (before.picture, false, [*Before*]),
        (after.picture, false, [*After*]),
        (before.picture, true, [*Before*, with the findings]),
        (after.picture, true, [*After*, with the findings]),
      )
    })
  }
  for lower in photos.map(photo => photo.lower).flatten() {
    sheet(one, none, [*At a lower current:* #lower.source #bare-beside-marked(lower.picture)])
  }
}
