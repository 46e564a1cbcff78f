// A card's gallery: one stop for the Tab key, arrows within it, and the selected map brought into sight.

let cardInUse = null
for (const type of ["pointerdown", "keydown", "popstate"]) {
  addEventListener(type, (event) => { cardInUse = event.composedPath().find((one) => one.matches?.(".card")) }, true)
}

function galleryIn(card) {
  const buttons = () => [...card.querySelectorAll(".gallery .map > button")]
  let at = 0, selected = null, isOwed = false

  const rove = (index) => {
    const all = buttons()
    at = Math.max(0, Math.min(index, all.length - 1))
    all.forEach((button, place) => {
      for (const one of button.parentElement.querySelectorAll("button")) one.tabIndex = place === at ? 0 : -1
      button.setAttribute("aria-pressed", button.parentElement.matches(".selected"))
    })
    return all[at]
  }
  const reveal = () => {
    if (!isOwed || !card.offsetWidth) return
    isOwed = false
    card.querySelector(".map.selected")?.scrollIntoView({block: "nearest"})
  }
  new ResizeObserver(() => requestAnimationFrame(reveal)).observe(card)

  card.addEventListener("focusin", ({target}) => {
    const index = buttons().findIndex((button) => button.parentElement.contains(target))
    if (index >= 0) rove(index)
  })
  card.addEventListener("keydown", (event) => {
    if (!event.target.closest(".gallery") || event.altKey || event.ctrlKey || event.metaKey) return
    const tops = buttons().map((button) => button.parentElement.offsetTop), row = tops.filter((top) => top === tops[0]).length
    const below = tops[at] < tops.at(-1) ? at + row : at, above = at < row ? at : at - row
    const next = {ArrowLeft: at - 1, ArrowRight: at + 1, ArrowUp: above, ArrowDown: below, Home: 0, End: Infinity}[event.key]
    const pager = card.querySelectorAll(".controls .step")[["PageUp", "PageDown"].indexOf(event.key)]
    if (next !== undefined) rove(next).focus()
    else if (pager) pager.click()
    else return
    event.preventDefault()
  })
  // The first click of a double click may have put another setting's map under the pointer.
  card.addEventListener("click", (event) => event.detail > 1 && event.target.closest(".gallery") && event.stopPropagation(), true)

  const redraw = (patch, content) => {
    const hadFocus = card.querySelector(".gallery:focus-within")
    patch()
    const gallery = card.querySelector(".gallery"), chosen = card.querySelector(".map.selected")
    gallery?.setAttribute("role", "group")
    gallery?.setAttribute("aria-label", content.title)
    const index = buttons().findIndex((button) => button.parentElement === chosen)
    const stop = rove(hadFocus || index < 0 ? at : index)
    if (hadFocus && !gallery?.matches(":focus-within")) stop?.focus()
    const before = selected
    selected = chosen?.querySelector(".name").textContent
    // The page is not pulled away from a card that the visitor is working in.
    if (content.reveals && selected && selected !== before && !cardInUse?.offsetWidth) {
      isOwed = true
      requestAnimationFrame(reveal)
    }
  }
  return {redraw}
}
