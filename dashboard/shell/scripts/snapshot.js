// A card as a PNG: its boxes, images and text where they stand on the page, with the setting beneath.

const OFF_PAPER = ".controls, .downloads, .on-screen, [hidden]"
const MARGIN = 15, LINE = 16, AXIS = 70, LONGEST_SIDE = 16000  // pixels

async function snapshot(card, plots, thumbnails, {footer, sharpness}) {
  const sharper = await Promise.all(thumbnails.map(async (src) => {
    const image = Object.assign(new Image(), {src})
    await image.decode()
    return image
  }))
  const chart = card.querySelector(".chart"), figures = plots.flatMap(figuresIn)
  // A chart with more rows than it has room to name is made tall enough, for the moment.
  const tall = Math.max(0, ...figures.map(heightToNameRows))
  const grows = chart && tall > chart.offsetHeight
  // So is a card whose table scrolls made wide enough.
  const hidden = Math.max(0, ...[...card.querySelectorAll(".tables")].map((one) => one.scrollWidth - one.clientWidth))
  try {
    if (grows) chart.style.minHeight = `${tall}px`
    if (hidden) card.style.minWidth = `${card.offsetWidth + hidden}px`
    await painted(figures)
    return await drawCard(card, plots, sharper, footer, sharpness)
  } finally {
    if (grows) chart.style.minHeight = ""
    card.style.minWidth = ""
  }
}

function figuresIn(view) {
  return view.model.type === "Figure" ? [view] : (view.child_views ?? []).flatMap(figuresIn)
}

function heightToNameRows({model}) {
  const room = model.left[0]?.ticker?.args?.room ?? 0
  return Math.ceil(room * Math.abs(model.y_range.end - model.y_range.start)) + AXIS
}

// Bokeh takes new data and a new size over the next frames.
async function painted(figures) {
  for (let frame = 0; frame < 3; frame++) {
    await new Promise(requestAnimationFrame)
    await Promise.all(figures.map((figure) => figure.ready))
  }
}

function drawCard(card, plots, thumbnails, footer, sharpness) {
  const frame = card.getBoundingClientRect(), style = getComputedStyle(card), font = `11.5px ${style.fontFamily}`
  const sheet = document.createElement("canvas"), context = sheet.getContext("2d")
  context.font = font
  const lines = wrapped(context, footer, frame.width - 2 * MARGIN), height = frame.height + LINE * lines.length + 6
  const ratio = Math.min(sharpness, Math.floor(LONGEST_SIDE / height) || LONGEST_SIDE / height)
  Object.assign(sheet, {width: frame.width * ratio, height: height * ratio})
  context.fillStyle = style.backgroundColor
  context.fillRect(0, 0, sheet.width, sheet.height)
  context.scale(ratio, ratio)
  Object.assign(context, {fillStyle: style.color, font, textBaseline: "middle", imageSmoothingQuality: "high"})
  lines.forEach((line, index) => context.fillText(line, MARGIN, frame.height + 4 + LINE * index))
  context.translate(-frame.left, -frame.top)
  // Off the grid of the sheet's pixels, an image would be blurred.
  const snap = (place, origin) => origin + Math.round((place - origin) * ratio) / ratio
  const place = (image, {left, top, width, height}) => {
    if (width) context.drawImage(image, snap(left, frame.left), snap(top, frame.top), width, height)
  }
  drawBoxes(context, card)
  const small = [...card.querySelectorAll(".map img")]
  for (const image of card.querySelectorAll("img")) {
    if (!image.closest(OFF_PAPER)) place(thumbnails[small.indexOf(image)] ?? image, image.getBoundingClientRect())
  }
  for (const plot of plots) {
    const {left, top} = plot.el.getBoundingClientRect(), image = exported(plot, ratio)
    place(image, {left, top, width: image.width / ratio, height: image.height / ratio})
  }
  drawText(context, card)
  return new Promise((resolve) => sheet.toBlob(resolve))
}

// Bokeh paints an export anew, at what it takes for the screen's density.
function exported(plot, ratio) {
  const real = Object.getOwnPropertyDescriptor(window, "devicePixelRatio")
  Object.defineProperty(window, "devicePixelRatio", {value: ratio, configurable: true})
  try {
    return plot.export("png", true).canvas
  } finally {
    real ? Object.defineProperty(window, "devicePixelRatio", real) : delete window.devicePixelRatio
  }
}

// The frames that mark a selected map, and the rules of tables.
function drawBoxes(context, card) {
  for (const one of card.querySelectorAll(".map, th, td")) {
    const {left, top, width, height} = one.getBoundingClientRect(), style = getComputedStyle(one)
    Object.assign(context, {strokeStyle: style.borderBottomColor, lineWidth: parseFloat(style.borderBottomWidth) || 0.01})
    context.setLineDash(style.borderBottomStyle === "dotted" ? [2, 2] : [])
    context.beginPath()
    one.matches(".map") ? context.roundRect(left + 1, top + 1, width - 2, height - 2, 7) : context.rect(left, top + height, width, 0)
    context.stroke()
  }
}

function drawText(context, card) {
  const words = document.createTreeWalker(card, NodeFilter.SHOW_TEXT), range = document.createRange()
  while (words.nextNode()) {
    const node = words.currentNode
    if (node.parentElement.closest(OFF_PAPER) && !node.parentElement.matches(".stepper > span")) continue
    const {color, fontWeight, fontSize, fontFamily} = getComputedStyle(node.parentElement)
    Object.assign(context, {fillStyle: color, font: `${fontWeight} ${fontSize} ${fontFamily}`})
    // A line may break after a hyphen or a dash.
    for (const word of node.data.matchAll(/[^\s–-]+[–-]*|[–-]+/g)) {
      range.setStart(node, word.index)
      range.setEnd(node, word.index + word[0].length)
      const box = range.getBoundingClientRect()
      if (box.width) context.fillText(word[0], box.left, box.top + box.height / 2 + 0.5, box.width + 1)
    }
  }
}

function wrapped(context, text, width) {
  const lines = []
  for (const word of text.match(/\S{1,40}(?:\s+|$)|\S{1,40}·|\S{1,40}/g) ?? []) {
    if (lines.length && context.measureText(lines.at(-1) + word).width <= width) lines[lines.length - 1] += word
    else lines.push(word)
  }
  return lines
}
