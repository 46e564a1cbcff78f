// Holds the one copy of the state's outlines that all the maps of the page draw from.

const ARRAYS = {
  points: Float32Array, offsets: Int32Array, sides: Int32Array,
  centres: Float32Array, population: Float64Array, votes: Float64Array,
}

export function render({model}) {
  const publish = () => {
    const base = {...model.base}
    for (const [name, Kind] of Object.entries(ARRAYS)) if (base[name]) base[name] = unpack(base[name], Kind)
    globalThis.districtionaryBase = base
    document.dispatchEvent(new Event("districtionary-base"))
  }
  model.on("base", publish)
  publish()
}
