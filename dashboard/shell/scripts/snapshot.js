// A card as a PNG: its images and its text where they stand on the page, with the setting beneath.

function snapshot(card, images, footer) {
  const frame = card.getBoundingClientRect(), ratio = Math.max(2, devicePixelRatio), style = getComputedStyle(card)
  const size = {width: frame.width * ratio, height: (frame.height + 18) * ratio}
  const sheet = Object.assign(document.createElement("canvas"), size), context = sheet.getContext("2d")
  context.fillStyle = style.backgroundColor
  context.fillRect(0, 0, sheet.width, sheet.height)
  context.scale(ratio, ratio)
  context.fillStyle = style.color
  context.font = `10px ${style.fontFamily}`
  context.fillText(footer, 14, frame.height + 6, frame.width - 28)
  context.translate(-frame.left, -frame.top)
  for (const [image, box] of images) if (box.width) context.drawImage(image, box.left, box.top, box.width, box.height)
  const words = document.createTreeWalker(card, NodeFilter.SHOW_TEXT), range = document.createRange()
  context.textBaseline = "middle"
  while (words.nextNode()) {
    const node = words.currentNode
    if (node.parentElement.closest(".controls, .downloads, .on-screen, [hidden]")) continue
    const {color, fontWeight, fontSize, fontFamily} = getComputedStyle(node.parentElement)
    Object.assign(context, {fillStyle: color, font: `${fontWeight} ${fontSize} ${fontFamily}`})
    for (const word of node.data.matchAll(/\S+/g)) {
      range.setStart(node, word.index)
      range.setEnd(node, word.index + word[0].length)
      const box = range.getBoundingClientRect()
      if (box.width) context.fillText(word[0], box.left, box.top + box.height / 2 + 0.5)
    }
  }
  return new Promise((resolve) => sheet.toBlob(resolve))
}
