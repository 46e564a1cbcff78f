// The frame around every view: title, labels, controls, legend, caption and downloads.

export function render({model, view}) {
  const card = element("section", "card"), header = element("header", "", card)
  const title = element("h2", "", header), badges = element("span", "badges", header)
  const controls = element("span", "controls", header), downloads = element("span", "downloads", header)
  const body = element("div", "body", card), text = element("div", "text", body), plots = element("div", "", body)
  const legend = element("div", "legend", body), caption = element("p", "caption", card)
  const names = model.get_child("plots").map((plot) => {
    const cell = element("div", "cell", plots)
    element("div", "plot", cell).append(plot)
    return element("div", "", cell)
  })

  const update = () => {
    const content = model.text.content
    Object.assign(card.dataset, {view: content.name, showing: content.footer})
    card.classList.toggle("blank", content.blank)
    card.classList.toggle("pinned", content.pinned)
    title.textContent = content.title
    caption.textContent = content.caption
    setMarkup(badges, content.badges)
    setMarkup(controls, content.controls)
    setMarkup(text, content.body)
    setMarkup(legend, content.legend)
    setMarkup(downloads, content.downloads.map((kind) => `<button data-kind="${kind}" title="Download as ${kind}">${kind}</button>`).join(""))
    Object.assign(plots, {className: content.height ? "chart" : "maps", hidden: !content.height && !content.maps.length})
    plots.style.cssText = `--height: ${content.height}px; --aspect: ${content.aspect}; --count: ${names.length}`
    names.forEach((name, index) => setMarkup(name, content.maps[index] ?? ""))
  }
  const dim = () => card.classList.toggle("stale", model.text.stale)

  downloads.addEventListener("click", async ({target}) => {
    if (target.dataset.kind === "PNG") {
      const {file, footer} = model.text.content
      const images = [...card.querySelectorAll("img")].map((image) => [image, image.getBoundingClientRect()])
      for (const plot of plots.hidden ? [] : model.plots.map((one) => view.get_child_view(one))) {
        images.push([plot.export("png", true).canvas, plot.el.getBoundingClientRect()])
      }
      saveFile(`${file}.png`, await snapshot(card, images, footer))
    } else if (target.dataset.kind) model.send_msg({download: target.dataset.kind})
  })
  forwardActions(card, model)
  model.on("text.content", update)
  model.on("text.stale", dim)
  update()
  dim()
  return card
}
