// A rectangle as a camera sees it. Corners go clockwise from the top left.

/** Whether the corners go clockwise round a shape with no dent, as those of a module do. */
export const isConvex = (corners) =>
  corners.every(([x, y], n) => {
    const [[nextX, nextY], [lastX, lastY]] = [corners[(n + 1) % 4], corners[(n + 2) % 4]];
    return (nextX - x) * (lastY - nextY) > (nextY - y) * (lastX - nextX);
  });

/** Return the function that takes a point of the unit square to its place between the corners. */
export function projection([[x0, y0], [x1, y1], [x2, y2], [x3, y3]]) {
  const [skewX, skewY] = [x0 - x1 + x2 - x3, y0 - y1 + y2 - y3];
  const area = (x1 - x2) * (y3 - y2) - (x3 - x2) * (y1 - y2);
  const across = (skewX * (y3 - y2) - skewY * (x3 - x2)) / area;
  const down = (skewY * (x1 - x2) - skewX * (y1 - y2)) / area;
  return (u, v) =>
    [[x0, x1, x3], [y0, y1, y3]].map(
      ([origin, right, below]) =>
        (origin + u * (right * (1 + across) - origin) + v * (below * (1 + down) - origin)) / (1 + across * u + down * v),
    );
}

/** Return the lines between evenly spaced cells, each as its two ends. */
export function gridLines(corners, rows, cols) {
  const place = projection(corners);
  const inner = (count) => Array.from({ length: Math.max(0, count - 1) }, (_, n) => (n + 1) / count);
  return [...inner(rows).map((v) => [place(0, v), place(1, v)]), ...inner(cols).map((u) => [place(u, 0), place(u, 1)])];
}
