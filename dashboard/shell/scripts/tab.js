// The browser tab itself: its address and history, and its connection to the server.

const SECONDS_BETWEEN_PINGS = 4, MISSED_PINGS = 4, SECONDS_BETWEEN_KEYS = 1

export function render({model, view}) {
  keepHistory(model)
  return watchConnection(model, view.model.document)
}

function keepHistory(model) {
  let visit = 0, move = model.address?.move, keys = null, keysOfEntry = null
  // Arrow keys that follow each other on one slider are one move.
  addEventListener("keydown", (event) => {
    const [slider] = event.composedPath()
    const goesOn = keys?.slider === slider && (event.repeat || event.timeStamp - keys.time < SECONDS_BETWEEN_KEYS * 1000)
    keys = slider.type === "range" ? Object.assign(goesOn ? keys : {slider}, {time: event.timeStamp}) : null
  }, true)
  addEventListener("pointerdown", () => keys = null, true)
  addEventListener("popstate", () => {
    keys = keysOfEntry = null
    model.send_msg({visit: ++visit, search: location.search})
  })
  const show = () => {
    const address = model.address
    if (address?.visit !== visit) return  // It was sent before the last Back or Forward.
    const isNew = address.move !== move && address.search !== location.search && !(keys && keys === keysOfEntry)
    if (address.move !== move) keysOfEntry = keys
    history[isNew ? "pushState" : "replaceState"](null, "", address.search)
    document.title = address.title
    move = address.move
  }
  model.on("address", show)
  show()
}

// A modal dialog dims the page and takes its input, so that no control can move over the old figures.
function watchConnection(model, connected) {
  const dialog = element("dialog", "lost"), title = element("h2", "", dialog), detail = element("p", "", dialog)
  let isLost = false, missed = 0
  const interrupt = (...texts) => {
    [title.textContent, detail.textContent] = texts
    document.documentElement.style.setProperty("--progress", "hidden")
    if (!dialog.open) dialog.showModal()
  }
  dialog.setAttribute("role", "alertdialog")
  dialog.setAttribute("closedby", "none")
  dialog.addEventListener("close", () => (isLost || missed) && dialog.showModal())
  connected.on_event("connection_lost", async () => {
    if (isLost) return
    isLost = true
    interrupt("The connection to the server is lost", "These figures are no longer live. This view reopens by itself when the server is back.")
    do await new Promise((resolve) => setTimeout(resolve, 1500))
    while (!await answers())
    location.reload()
  })
  // A cable that is pulled, or a server that is frozen, closes no connection.
  setInterval(() => {
    if (isLost) return
    if (++missed > MISSED_PINGS) interrupt("The server is not answering", "These figures may be out of date. The page goes on by itself when the server answers.")
    model.send_msg({ping: true})
  }, SECONDS_BETWEEN_PINGS * 1000)
  model.on("msg:custom", () => {
    if (isLost) return
    missed = 0
    document.documentElement.style.removeProperty("--progress")
    dialog.close()
  })
  return dialog
}

// HEAD starts no session. A proxy in front of a stopped server answers with 502 or above.
function answers() {
  const asked = fetch(location.pathname, {method: "HEAD", cache: "no-store", redirect: "manual"})
  return asked.then(({status}) => status < 500, () => false)
}
