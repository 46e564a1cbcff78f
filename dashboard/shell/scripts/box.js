export function render({model}) {
  const box = element("div", `box ${model.kind}`)
  box.append(...model.get_child("parts"))
  return box
}
