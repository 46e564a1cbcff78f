// Paints a list of `dashboard.pictures.Map` on canvases, with hover and click.

const SMALLEST_WITH_PRECINCT_LINES = 230

function hatching(context, colour, scale) {
  const size = Math.round(6 * devicePixelRatio)
  const tile = new OffscreenCanvas(size, size), pen = tile.getContext("2d")
  Object.assign(pen, {strokeStyle: colour, lineWidth: size / 2.9})
  for (const shift of [-size, 0, size]) {
    pen.moveTo(shift - size, 2 * size)
    pen.lineTo(shift + 2 * size, -size)
  }
  pen.stroke()
  const pattern = context.createPattern(tile, "repeat")
  pattern.setTransform(new DOMMatrix().scale(1 / scale))
  return pattern
}

// Returns the function from a point of the canvas, in CSS pixels, to the base map.
function paintMap(canvas, base, map, wall, width) {
  const height = Math.min(wall.height, Math.ceil(width * base.height)), pad = 3, ratio = devicePixelRatio
  const scale = Math.min(width - 2 * pad, (height - 2 * pad) / base.height)
  const left = (width - scale) / 2, top = (height - scale * base.height) / 2
  Object.assign(canvas, {width: Math.round(width * ratio), height: Math.round(height * ratio)})
  canvas.style.height = `${height}px`
  const context = canvas.getContext("2d"), large = scale * Math.max(1, base.height) >= SMALLEST_WITH_PRECINCT_LINES
  context.setTransform(scale * ratio, 0, 0, scale * ratio, left * ratio, top * ratio)
  const stroke = (path, colour, pixels) => {
    Object.assign(context, {strokeStyle: colour, lineWidth: pixels / scale, lineJoin: "bevel"})
    context.stroke(path)
  }
  const codes = unpack(map.codes, Uint16Array)
  for (const [code, arcs] of arcsByCode(base, codes)) {
    const area = enclosure(base, arcs), hatch = map.hatches[code]
    for (const style of [map.colours[code], hatch && hatching(context, hatch, scale * ratio)].filter(Boolean)) {
      context.fillStyle = style
      context.fill(area, "evenodd")
    }
  }
  if (large) stroke(base.mesh ??= borders(base, null, () => true), wall.dark ? "#00000038" : "#22303022", 0.6)
  const regions = map.regions ? unpack(map.regions, Uint16Array) : null
  if (regions) stroke(borders(base, regions, (a, b) => a !== b), wall.dark ? "#0b0e0f" : "#26312f", large ? 1 : 0.6)
  stroke(base.rim ??= borders(base, null, (a, b) => a === OUTSIDE || b === OUTSIDE), wall.dark ? "#8b9794" : "#56625f", 0.8)
  if (map.emphasis) stroke(borders(base, unpack(map.emphasis, Uint16Array), (a, b) => (a === 1) !== (b === 1)), wall.ink, 2)
  context.setTransform(ratio, 0, 0, ratio, 0, 0)
  const centre = (precinct) => [left + scale * base.centres[2 * precinct], top + scale * base.centres[2 * precinct + 1]]
  Object.assign(context, {font: "700 13px Roboto, sans-serif", textAlign: "center", textBaseline: "middle"})
  Object.assign(context, {lineWidth: 3.5, lineJoin: "round", strokeStyle: "#ffffffe0", fillStyle: "#1f2a2e"})
  for (const [precinct, text] of map.labels) {
    context.strokeText(text, ...centre(precinct))
    context.fillText(text, ...centre(precinct))
  }
  if (wall.precinct != null) {
    context.beginPath()
    context.arc(...centre(wall.precinct), large ? 4.5 : 3, 0, 2 * Math.PI)
    context.stroke()
    context.fill()
  }
  return (x, y) => [(x - left) / scale, (y - top) / scale]
}

function precinctFacts(base, precinct, note) {
  const facts = [base.names[precinct], `${base.population[precinct].toLocaleString("en-US")} people`]
  if (base.votes) {
    const [dem, rep] = [0, 1].map((party) => Math.round(base.votes[2 * precinct + party]).toLocaleString("en-US"))
    facts.push(`${base.election}: ${dem} Dem, ${rep} Rep`)
  }
  return note ? [...facts, note] : facts
}

class MapWall {
  constructor(parent, send) {
    Object.assign(this, {root: element("div", "maps", parent), tooltip: element("div", "tooltip", parent), send})
    this.cells = []
    this.repaint = () => this.paint()
    this.observer = new ResizeObserver(() => requestAnimationFrame(this.repaint))
    this.observer.observe(this.root)
    document.addEventListener("districtionary-base", this.repaint)
  }

  remove() {
    this.observer.disconnect()
    document.removeEventListener("districtionary-base", this.repaint)
  }

  show(wall) {
    this.wall = wall
    const maps = wall?.maps ?? []
    this.root.hidden = !wall
    this.tooltip.hidden = true
    this.root.classList.toggle("gallery", Boolean(wall?.thumbnail_width))
    this.root.style.setProperty("--thumbnail", `${wall?.thumbnail_width}px`)
    this.root.style.setProperty("--most", wall?.most_columns)
    this.root.style.setProperty("--count", maps.length)
    while (this.cells.length > maps.length) this.cells.pop().figure.remove()
    while (this.cells.length < maps.length) this.cells.push(this.newCell())
    this.cells.forEach((cell, index) => {
      const map = cell.map = maps[index]
      cell.figure.className = `map ${map.mark} ${map.choose ? "clickable" : ""}`
      Object.assign(cell.figure, {role: map.choose ? "button" : "figure", tabIndex: map.choose ? 0 : -1})
      // A long spelling may wrap, but never inside a number.
      cell.title.replaceChildren(...map.title.split(/(?<=·)/).flatMap((part) => [part, document.createElement("wbr")]))
      cell.subtitle.textContent = map.subtitle
    })
    this.paint()
  }

  paint() {
    const base = globalThis.districtionaryBase, wall = this.wall
    if (!wall || base?.key !== wall.base) return
    const widths = this.cells.map((cell) => cell.canvas.clientWidth)
    this.cells.forEach((cell, index) => {
      const {title, subtitle, mark, choose, ...drawn} = cell.map
      const look = JSON.stringify([drawn, widths[index], wall.base, wall.height, wall.dark, wall.precinct, devicePixelRatio])
      if (!widths[index] || look === cell.look) return
      Object.assign(cell, {look, base, toBase: paintMap(cell.canvas, base, cell.map, wall, widths[index])})
    })
  }

  newCell() {
    const figure = element("div", "map", this.root), canvas = element("canvas", "", figure)
    const cell = {figure, canvas, title: element("div", "name", figure), subtitle: element("div", "detail", figure)}
    const under = (event) => event.target === canvas && cell.toBase
      ? precinctAt(cell.base, ...cell.toBase(event.offsetX, event.offsetY)) : null
    figure.addEventListener("click", (event) => {
      const precinct = cell.map.choose ? null : under(event)
      if (cell.map.choose) this.send({choose: cell.map.choose})
      else if (precinct !== null) this.send({choose: {precinct: cell.base.ids[precinct]}})
    })
    figure.addEventListener("keydown", (event) => event.key === "Enter" && figure.click())
    canvas.addEventListener("mouseleave", () => { this.tooltip.hidden = true })
    canvas.addEventListener("mousemove", (event) => this.hover(cell, cell.map.choose ? null : under(event), event))
    return cell
  }

  hover(cell, precinct, event) {
    this.tooltip.hidden = precinct === null
    if (precinct === null) return
    const note = cell.map.notes[unpack(cell.map.codes, Uint16Array)[precinct]]
    this.tooltip.replaceChildren()
    for (const fact of precinctFacts(cell.base, precinct, note)) element("div", "", this.tooltip).textContent = fact
    const frame = this.tooltip.offsetParent.getBoundingClientRect(), size = this.tooltip.getBoundingClientRect()
    const x = Math.min(event.clientX + 14, innerWidth - size.width - 24)
    const y = event.clientY + size.height + 24 > innerHeight ? event.clientY - size.height - 10 : event.clientY + 16
    Object.assign(this.tooltip.style, {left: `${x - frame.left}px`, top: `${y - frame.top}px`})
  }
}
