// The frame around every view: title, labels, controls, legend, caption and downloads.

function paintKey(canvas, {colours, shape}) {
  const width = shape === "ramp" ? 84 : 14
  Object.assign(canvas, {width: 2 * width, height: 24})
  canvas.style.width = `${width}px`
  const context = canvas.getContext("2d")
  context.fillStyle = colours[0]
  if (shape === "line") context.fillRect(0, 10, 28, 4)
  else if (shape === "diamond") context.fill(new Path2D("M14 0 23 12 14 24 5 12Z"))
  else if (shape === "ring") context.fill(new Path2D("M14 2a10 10 0 1 0 .01 0ZM14 6a6 6 0 1 0 .01 0Z"), "evenodd")
  else if (shape === "hatch") {
    for (const style of [colours[0], hatching(context, colours[1], devicePixelRatio / 2)]) {
      context.fillStyle = style
      context.fillRect(0, 0, 28, 24)
    }
  } else colours.forEach((colour, index) => {
    context.fillStyle = colour
    context.fillRect(Math.floor(index * canvas.width / colours.length), 0, canvas.width, 24)
  })
}

function showLegend(legend, keys) {
  if (legend.shown === JSON.stringify(keys)) return
  legend.shown = JSON.stringify(keys)
  legend.replaceChildren()
  for (const key of keys) {
    const entry = element("span", "key", legend), canvas = element("canvas", "", null)
    paintKey(canvas, key)
    const [low, high] = key.label.split("|")
    entry.append(...(key.shape === "ramp" ? [low, canvas, high] : [canvas, key.label]))
  }
}

export function render({model, view}) {
  const card = element("section", "card"), header = element("header", "", card)
  const title = element("h2", "", header), badges = element("span", "badges", header)
  const controls = element("span", "controls", header), downloads = element("span", "downloads", header)
  const body = element("div", "body", card), text = element("div", "text", body)
  const wall = new MapWall(body, (message) => model.send_msg(message))
  const chart = element("div", "chart", body)
  if (model.figure) chart.append(model.get_child("figure"))
  const legend = element("div", "legend", body), caption = element("p", "caption", card)

  const update = () => {
    const content = model.content
    Object.assign(card.dataset, {view: content.name, showing: content.footer})
    card.classList.toggle("blank", content.blank)
    card.classList.toggle("pinned", content.pinned)
    title.textContent = content.title
    caption.textContent = content.caption
    setMarkup(badges, content.badges)
    setMarkup(controls, content.controls)
    setMarkup(text, content.body)
    setMarkup(downloads, content.downloads.map((kind) => `<button data-kind="${kind}" title="Download as ${kind}">${kind}</button>`).join(""))
    chart.hidden = !content.has_plot
    wall.show(content.wall)
    showLegend(legend, content.legend)
  }
  const dim = () => card.classList.toggle("stale", model.stale)

  downloads.addEventListener("click", async ({target}) => {
    if (target.dataset.kind === "PNG") {
      const canvases = [...card.querySelectorAll("canvas")].map((canvas) => [canvas, canvas.getBoundingClientRect()])
      const plot = model.content.has_plot && view.get_child_view(model.figure)
      if (plot) canvases.push([plot.export("png", true).canvas, plot.el.getBoundingClientRect()])
      saveFile(`${model.content.file}.png`, await snapshot(card, canvases, model.content.footer))
    } else if (target.dataset.kind) model.send_msg({download: target.dataset.kind})
  })
  forwardActions(card, model)
  model.on("content", update)
  model.on("stale", dim)
  model.on("remove", () => wall.remove())
  update()
  dim()
  return card
}
