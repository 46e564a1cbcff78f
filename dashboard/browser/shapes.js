// Paths from the base map's arcs. An arc is a stretch of border with one precinct on each side, or -1.

const OUTSIDE = -1

function codeOn(base, codes, arc, side) {
  const precinct = base.sides[2 * arc + side]
  return precinct === OUTSIDE ? OUTSIDE : codes ? codes[precinct] : precinct
}

function traceArc(base, path, arc, backward, start) {
  const first = base.offsets[arc], last = base.offsets[arc + 1] - 1
  for (let step = start ? 0 : 1; step <= last - first; step++) {
    const point = 2 * (backward ? last - step : first + step)
    path[step ? "lineTo" : "moveTo"](base.points[point], base.points[point + 1])
  }
}

// The arcs whose two sides pass the test, as lines.
function borders(base, codes, wanted) {
  const path = new Path2D()
  for (let arc = 0; arc < base.offsets.length - 1; arc++) {
    if (wanted(codeOn(base, codes, arc, 0), codeOn(base, codes, arc, 1))) traceArc(base, path, arc, false, true)
  }
  return path
}

// For each code, the arcs around its precincts. With no codes, each precinct is its own.
function arcsByCode(base, codes) {
  const arcs = new Map()
  for (let arc = 0; arc < base.offsets.length - 1; arc++) {
    const sides = [codeOn(base, codes, arc, 0), codeOn(base, codes, arc, 1)]
    if (sides[0] === sides[1]) continue
    for (const code of sides) if (code !== OUTSIDE) arcs.get(code)?.push(arc) ?? arcs.set(code, [arc])
  }
  return arcs
}

// Numbers the points where arcs meet: entries 2·arc and 2·arc + 1 are the arc's two ends.
function junctions(base) {
  const numbers = new Map()
  return Int32Array.from({length: 2 * (base.offsets.length - 1)}, (_, end) => {
    const point = 2 * (end % 2 ? base.offsets[(end + 1) / 2] - 1 : base.offsets[end / 2])
    const place = `${base.points[point]},${base.points[point + 1]}`
    if (!numbers.has(place)) numbers.set(place, numbers.size)
    return numbers.get(place)
  })
}

// Chains arcs into rings. Any chaining encloses the same area under the even-odd rule.
function enclosure(base, arcs) {
  const ends = base.junctions ??= junctions(base)
  const waiting = new Map()
  for (const arc of arcs) {
    for (const end of [2 * arc, 2 * arc + 1]) waiting.get(ends[end])?.push(end) ?? waiting.set(ends[end], [end])
  }
  const path = new Path2D(), used = new Set()
  for (const arc of arcs) {
    for (let end = 2 * arc; end !== undefined && !used.has(end >> 1);) {
      traceArc(base, path, end >> 1, end % 2 === 1, end >> 1 === arc)
      used.add(end >> 1)
      end = waiting.get(ends[end ^ 1]).find((next) => !used.has(next >> 1))
    }
  }
  return path
}

function precinctPaths(base) {
  return base.paths ??= new Map([...arcsByCode(base, null)].map(([precinct, arcs]) => [precinct, enclosure(base, arcs)]))
}

function precinctAt(base, x, y) {
  const probe = base.probe ??= new OffscreenCanvas(1, 1).getContext("2d")
  for (const [precinct, path] of precinctPaths(base)) if (probe.isPointInPath(path, x, y, "evenodd")) return precinct
  return null
}
