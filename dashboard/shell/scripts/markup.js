export function render({model}) {
  const root = element("div", "markup")
  const update = () => setMarkup(root, model.html)
  forwardActions(root, model)
  model.on("html", update)
  update()
  return root
}
