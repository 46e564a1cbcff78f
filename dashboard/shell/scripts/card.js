// The frame around every view: title, labels, controls, legend, caption and downloads.

export function render({model, view}) {
  const card = element("section", "card"), header = element("header", "", card)
  const title = element("h2", "", header), badges = element("span", "badges", header)
  const controls = element("span", "controls", header), downloads = element("span", "downloads", header)
  const body = element("div", "body", card), text = element("div", "text", body), plots = element("div", "", body)
  const legend = element("div", "legend", body), caption = element("p", "caption", card)
  const reading = element("span", "", caption), usage = element("span", "on-screen", caption)
  const names = model.get_child("plots").map((plot) => {
    const cell = element("div", "cell", plots)
    element("div", "plot", cell).append(plot)
    return element("div", "", cell)
  })

  const gallery = galleryIn(card)
  const update = () => {
    const content = model.text.content
    Object.assign(card.dataset, {view: content.name, showing: content.footer})
    card.classList.toggle("blank", content.blank)
    card.classList.toggle("pinned", content.pinned)
    title.textContent = content.title
    reading.textContent = content.caption
    usage.textContent = content.usage && ` ${content.usage}`
    caption.hidden = !caption.textContent
    setMarkup(badges, content.badges)
    setMarkup(controls, content.controls)
    gallery.redraw(() => setMarkup(text, content.body), content)
    setMarkup(legend, content.legend)
    setMarkup(downloads, content.downloads.map((kind) => `<button data-kind="${kind}" title="Download as ${kind}">${kind}</button>`).join(""))
    Object.assign(plots, {className: content.height ? "chart" : "maps", hidden: !content.height && !content.maps.length})
    plots.style.cssText = `--height: ${content.height}px; --aspect: ${content.aspect}`
    names.forEach((name, index) => setMarkup(name, content.maps[index] ?? ""))
  }
  const dim = () => card.classList.toggle("stale", model.text.stale)

  const photograph = async (thumbnails) => {
    const views = plots.hidden ? [] : model.plots.map((one) => view.get_child_view(one))
    const content = model.text.content
    saveFile(`${content.file}.png`, await snapshot(card, views, thumbnails, content))
  }
  downloads.addEventListener("click", ({target}) => {
    const kind = target.dataset.kind, thumbnail = card.querySelector(".map img")
    // Maps are images, which the server first draws with more pixels.
    if (kind === "PNG" && !thumbnail && !model.text.content.maps.length) photograph([])
    else if (kind) model.send_msg({download: kind, width: thumbnail?.clientWidth ?? 0})
  })
  model.on("msg:custom", async ({file, thumbnails}) => {
    if (!card.isConnected) return  // Panel renders a card anew when its plots change, and keeps the old listeners.
    try {
      // If the card has been redrawn meanwhile, those thumbnails are of another picture.
      await photograph(file === model.text.content.file ? thumbnails : [])
    } finally {
      model.send_msg({photographed: true})
    }
  })
  forwardActions(card, model)
  model.on("text.content", update)
  model.on("text.stale", dim)
  update()
  dim()
  return card
}
