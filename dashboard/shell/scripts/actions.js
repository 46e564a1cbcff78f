// Sends the clicks and changes of server-made markup back to Python, and saves the files that Python sends.

function forwardActions(root, model) {
  root.addEventListener("click", (event) => {
    const source = event.target.closest("[data-send]")
    if (source) model.send_msg(JSON.parse(source.dataset.send))
    else explain(event.target.closest(".badge[title]"))
  })
  root.addEventListener("keydown", ({key, target}) => ["Enter", " "].includes(key) && target.matches("span.badge") && explain(target))
  // A double click must not store, start or download anything twice.
  root.addEventListener("click", (event) => {
    if (event.detail < 2 || !event.target.closest("button:is([data-writes], .download, form *, .downloads *)")) return
    event.preventDefault()
    event.stopPropagation()
  }, true)
  root.addEventListener("change", ({target}) => {
    if (target.dataset.key) model.send_msg({choose: {[target.dataset.key]: target.value}})
    if (target.dataset.command) model.send_msg({command: target.dataset.command, argument: target.value})
  })
  root.addEventListener("submit", (event) => {
    event.preventDefault()
    const {action, subject} = event.target.dataset
    model.send_msg({command: action, argument: JSON.stringify([JSON.parse(subject), event.target.elements[0].value])})
  })
  model.on("file", () => {
    const file = model.file
    if (!file) return
    model.file = null
    const content = file.text ?? Uint8Array.from(atob(file.base64), (letter) => letter.charCodeAt(0))
    saveFile(file.name, new Blob([content], {type: file.type}))
  })
}

// A finger or a keyboard cannot hover.
function explain(badge) {
  if (!badge) return
  const hint = Object.assign(element("div", "hint", badge.getRootNode()), {popover: "auto", textContent: badge.title})
  hint.addEventListener("toggle", ({newState}) => newState === "closed" && hint.remove())
  hint.showPopover()
  const {left, bottom} = badge.getBoundingClientRect(), room = 12
  hint.style.left = `${Math.min(left, innerWidth - hint.offsetWidth - room)}px`
  hint.style.top = `${Math.min(bottom + 4, innerHeight - hint.offsetHeight - room)}px`
}

function saveFile(name, blob) {
  const link = Object.assign(document.createElement("a"), {href: URL.createObjectURL(blob), download: name})
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 10000)
}

function element(name, className, parent) {
  const made = document.createElement(name)
  made.className = className
  parent?.append(made)
  return made
}

// Patches the nodes in place, so that an update takes neither the focus nor a click that is half done.
function setMarkup(target, html) {
  if (target.markup === html) return
  target.markup = html
  const template = document.createElement("template")
  template.innerHTML = html
  patchChildren(target, template.content)
}

function patchChildren(target, source) {
  const wanted = [...source.childNodes]
  while (target.childNodes.length > wanted.length) target.lastChild.remove()
  wanted.forEach((node, index) => {
    const present = target.childNodes[index]
    if (!present) target.append(node)
    else if (present.nodeName !== node.nodeName) present.replaceWith(node)
    else if (node.nodeType !== Node.ELEMENT_NODE) present.nodeValue = node.nodeValue
    else {
      const value = node.value
      for (const name of present.getAttributeNames()) if (!node.hasAttribute(name)) present.removeAttribute(name)
      for (const {name, value} of node.attributes) if (present.getAttribute(name) !== value) present.setAttribute(name, value)
      patchChildren(present, node)
      if (present.matches("select, input:not([data-keeps])")) present.value = value
    }
  })
}
