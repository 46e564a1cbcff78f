// The tabs: the arrow keys move among them, and the open one stays in sight on a narrow screen.

export function render({model}) {
  const root = element("div", "markup"), page = document.documentElement.style
  const showSidebar = (shown) => {
    page.setProperty("--sidebar", shown ? "visible" : "hidden")
    root.querySelector(".menu").ariaExpanded = shown
  }
  const update = () => {
    setMarkup(root, model.html)
    showSidebar(false)
    root.querySelector("[aria-selected=true]").scrollIntoView({block: "nearest", inline: "center"})
  }
  root.addEventListener("keydown", (event) => {
    const tabs = [...root.querySelectorAll("[role=tab]")], at = tabs.indexOf(event.target)
    const to = {ArrowLeft: at - 1, ArrowRight: (at + 1) % tabs.length, Home: 0, End: -1}[event.key]
    if (at < 0 || to === undefined || event.altKey || event.metaKey) return
    event.preventDefault()
    tabs.at(to).focus()
  })
  root.addEventListener("click", ({target}) => target.matches(".menu") && showSidebar(target.ariaExpanded !== "true"))
  addEventListener("pointerdown", (event) => event.composedPath().some((one) => one.tagName === "MAIN") && showSidebar(false))
  forwardActions(root, model)
  model.on("html", update)
  model.on("after_render", update)
  update()
  return root
}
