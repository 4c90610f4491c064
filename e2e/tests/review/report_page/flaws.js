// What is wrong with the drawings, as the browser has laid them out.
[...document.querySelectorAll(".drawing svg")].flatMap((svg, index) => {
  const all = (selector, within = svg) => [...within.querySelectorAll(selector)];
  const area = (node) => node.getBoundingClientRect();
  const inside = (a, b) => a.left >= b.left - 1 && a.right <= b.right + 1 && a.top >= b.top - 1 && a.bottom <= b.bottom + 1;
  // A line of text is as high as its tallest font, which may be a little more than the distance to the next.
  const overlap = (a, b, slack) => Math.min(a.right - b.left, b.right - a.left, a.bottom - b.top, b.bottom - a.top) > slack;
  const spot = (node, { x, y }) => {
    const point = new DOMPoint(x, y).matrixTransform(node.getScreenCTM());
    return new DOMRect(point.x, point.y);
  };
  const isOnOutline = (point, box) => inside(point, box) && !overlap(point, box, 2);
  const [boxes, texts, hops, flaws] = [all(".stop rect"), all("text"), all(".hop"), []];
  const expect = (holds, flaw) => holds || flaws.push(`drawing ${index}: ${flaw}`);

  expect(inside(area(svg), area(svg.parentNode)) && area(svg).width >= svg.width.baseVal.value - 1, "does not fit its card");
  expect(hops.length > 0 && boxes.length === hops.length + 1, "has no arrow between each two boxes");
  for (const node of [...boxes, ...texts]) expect(area(node).width > 0 && inside(area(node), area(svg)), `${node.outerHTML} is cut off`);
  for (const [nodes, slack] of [[boxes, 0], [texts, 4]]) {
    nodes.forEach((a, at) => nodes.slice(at + 1).forEach((b) => expect(!overlap(area(a), area(b), slack), `${a.outerHTML} covers ${b.outerHTML}`)));
  }
  for (const box of boxes) for (const text of all("text", box.parentNode)) expect(inside(area(text), area(box)), `"${text.textContent}" leaves its box`);
  hops.forEach((hop, at) => {
    const [line, head] = [hop.querySelector("line"), hop.querySelector("polygon")];
    expect(isOnOutline(spot(line, line.getPointAtLength(0)), area(boxes[at])), `arrow ${at} does not start at its box`);
    expect(inside(spot(line, line.getPointAtLength(line.getTotalLength())), area(head)), `arrow ${at} does not reach its head`);
    expect(isOnOutline(spot(head, head.points[0]), area(boxes[at + 1])), `arrow ${at} does not end at the next box`);
    for (const text of all("text", hop)) expect(![...boxes, line].some((it) => overlap(area(text), area(it), 0)), `"${text.textContent}" covers a box or its arrow`);
  });
  return flaws;
})
