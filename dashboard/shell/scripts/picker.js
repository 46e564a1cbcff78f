// Sends the picked files to Python a piece at a time, and waits until each is on disk.

const PIECE = 4 << 20

// Bokeh would compress and encode bytes in JavaScript, which takes several times as long.
function inBase64(blob) {
  return new Promise((resolve, reject) => {
    const reader = new FileReader()
    reader.onload = () => resolve(reader.result.slice(reader.result.indexOf(",") + 1))
    reader.onerror = reject
    reader.readAsDataURL(blob)
  })
}

export function render({model}) {
  const root = element("div", "markup")
  const button = Object.assign(element("button", "quiet", root), {type: "button", textContent: model.label})
  const input = Object.assign(element("input", "", root), {type: "file", multiple: true, hidden: true})
  let answered = () => {}
  model.on("msg:custom", (answer) => answered(answer))
  const send = (message) => new Promise((resolve) => {
    answered = resolve
    model.send_msg(message)
  })

  async function upload(files) {
    const size = files.reduce((sum, file) => sum + file.size, 0)
    if (!(await send({begin: files.map((file) => file.name), size})).ok) return
    let sent = 0
    for (const [number, file] of files.entries()) {
      for (let at = 0; at < file.size; at += PIECE) {
        const piece = file.slice(at, at + PIECE)
        if (!(await send({number, piece: await inBase64(piece)})).ok) return
        sent += piece.size
        button.textContent = `Uploading, ${Math.floor(100 * sent / size)}%`
      }
    }
    await send({end: true})
  }

  button.addEventListener("click", () => input.click())
  input.addEventListener("change", async () => {
    if (!input.files.length) return
    button.disabled = true
    try {
      await upload([...input.files])
    } catch {
      model.send_msg({unreadable: true})
    }
    input.value = ""  // The same file can then be picked again.
    Object.assign(button, {disabled: false, textContent: model.label})
  })
  return root
}
