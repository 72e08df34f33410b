// Where the areas of a network stand. They have no coordinates, so distance on the page follows distance in links.

const MOST_PAIR_VISITS = 6e7;
const FEWEST_SWEEPS = 10;

/** Breadth first from `start`: the nodes in the order reached, and each one's parent and depth. */
function searchFrom(start, neighbours) {
  const [order, parent, depth] = [[start], [], new Int32Array(neighbours.length).fill(-1)];
  depth[start] = 0;
  for (const node of order) {
    for (const other of neighbours[node]) {
      if (depth[other] >= 0) continue;
      depth[other] = depth[node] + 1;
      parent[other] = node;
      order.push(other);
    }
  }
  return { order, parent, depth };
}

function neighboursOf(names, links) {
  const indexes = new Map(names.map((name, index) => [name, index]));
  const neighbours = names.map(() => []);
  for (const link of links) {
    const [from, to] = [indexes.get(link.from), indexes.get(link.to)];
    neighbours[from].push(to);
    neighbours[to].push(from);
  }
  return neighbours;
}

/** The same graph with each island tied to the first node, so that every distance exists. */
function joined(neighbours) {
  const tied = neighbours.map((own) => [...own]);
  const reached = new Set();
  neighbours.forEach((_, node) => {
    if (reached.has(node)) return;
    for (const other of searchFrom(node, neighbours).order) reached.add(other);
    if (node) {
      tied[0].push(node);
      tied[node].push(0);
    }
  });
  return tied;
}

/** Rings around the best-linked node, where each branch has a sector as wide as its share of the nodes. */
function rings(neighbours) {
  const degrees = pluck(neighbours, "length");
  const { order, parent, depth } = searchFrom(degrees.indexOf(greatest(degrees)), neighbours);
  const [size, free, points] = [order.map(() => 1), order.map(() => 0), []];
  for (const node of order.slice(1).reverse()) size[parent[node]] += size[node];
  for (const node of order) {
    if (depth[node]) {
      free[node] = free[parent[node]];
      free[parent[node]] += size[node];
    }
    const angle = (2 * Math.PI * (free[node] + size[node] / 2)) / order.length;
    points[node] = [depth[node] * Math.cos(angle), depth[node] * Math.sin(angle)];
  }
  return points;
}

/** One sweep of stress majorisation (Gansner, Koren and North, 2004). */
function relax(points, distances) {
  points.forEach((point, node) => {
    let [x, y, weights] = [0, 0, 0];
    for (let other = 0; other < points.length; other += 1) {
      if (other === node) continue;
      const wanted = distances[node][other];
      const far = points[other];
      const dx = point[0] - far[0];
      const dy = point[1] - far[1];
      const stretch = wanted / (Math.sqrt(dx * dx + dy * dy) || 1);
      const weight = 1 / (wanted * wanted);
      x += weight * (far[0] + stretch * dx);
      y += weight * (far[1] + stretch * dy);
      weights += weight;
    }
    if (weights) points[node] = [x / weights, y / weights];
  });
}

/** The points turned so that their longest extent lies along x. */
function levelled(points) {
  const [cx, cy] = [0, 1].map((part) => sum(pluck(points, part)) / points.length);
  const centred = points.map(([x, y]) => [x - cx, y - cy]);
  const angle =
    Math.atan2(sum(centred.map(([x, y]) => 2 * x * y)), sum(centred.map(([x, y]) => x * x - y * y))) / 2;
  const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
  return centred.map(([x, y]) => [x * cos + y * sin, y * cos - x * sin]);
}

/** A point for each name. A network too large to relax stays in rings. */
function placed(names, links) {
  const neighbours = joined(neighboursOf(names, links));
  const points = rings(neighbours);
  const sweeps = Math.min(200, Math.floor(MOST_PAIR_VISITS / names.length ** 2));
  if (sweeps >= FEWEST_SWEEPS) {
    const distances = names.map((_, node) => searchFrom(node, neighbours).depth);
    for (let sweep = 0; sweep < sweeps; sweep += 1) relax(points, distances);
  }
  return new Map(levelled(points).map((point, index) => [names[index], point]));
}
