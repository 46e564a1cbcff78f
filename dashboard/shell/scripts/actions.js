// Sends the clicks and changes of server-made markup back to Python, and saves the files that Python sends.

function forwardActions(root, model) {
  root.addEventListener("click", (event) => {
    const source = event.target.closest("[data-send]")
    // The first click of a double click may have put another job's button under the pointer.
    if (source && !(event.detail > 1 && "writes" in source.dataset)) model.send_msg(JSON.parse(source.dataset.send))
  })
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
