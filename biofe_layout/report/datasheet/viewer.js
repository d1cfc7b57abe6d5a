"use strict";
(async () => {
  const byId = (id) => document.getElementById(id);
  const layout = JSON.parse(byId("layout-data").textContent);
  const canvas = byId("view"), pen = canvas.getContext("2d"), chooser = byId("net");
  const [left, bottom, right, top] = layout.box.map((microns) => 1000 * microns);
  // Pixels for each nanometre, and the point in the middle.
  let scale, centreX, centreY, isDrawQueued = false;

  async function unpack(layer) {
    const bytes = Uint8Array.from(atob(layer.data), (letter) => letter.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    const values = new Int32Array(await new Response(stream).arrayBuffer());
    const count = values.length / 5;
    layer.columns = [0, 1, 2, 3, 4].map((k) => values.subarray(k * count, (k + 1) * count));
    for (const column of layer.columns) {
      for (let k = 1; k < count; k++) column[k] += column[k - 1];
    }
  }

  const screenX = (x) => canvas.clientWidth / 2 + (x - centreX) * scale;
  const screenY = (y) => canvas.clientHeight / 2 - (y - centreY) * scale;
  const pointOf = (event) => [
    centreX + (event.offsetX - canvas.clientWidth / 2) / scale,
    centreY - (event.offsetY - canvas.clientHeight / 2) / scale,
  ];
  const shownLayers = () => layout.layers.filter((layer) => layer.switch.checked);

  function paint(layer, onlyNet) {
    const [xs, ys, widths, heights, nets] = layer.columns;
    const [viewWidth, viewHeight] = [canvas.clientWidth, canvas.clientHeight];
    pen.fillStyle = layer.colour;
    pen.beginPath();
    for (let k = 0; k < xs.length; k++) {
      if (onlyNet !== null && nets[k] !== onlyNet) continue;
      const width = widths[k] * scale, height = heights[k] * scale;
      if (layer.cut && width < 1.5) continue;
      const x = screenX(xs[k]), y = screenY(ys[k]) - height;
      if (x < viewWidth && y < viewHeight && x + width > 0 && y + height > 0) {
        pen.rect(x, y, width, height);
      }
    }
    pen.fill();
  }

  function draw() {
    isDrawQueued = false;
    const density = window.devicePixelRatio;
    canvas.width = canvas.clientWidth * density;
    canvas.height = canvas.clientHeight * density;
    pen.scale(density, density);
    const net = chooser.value === "" ? null : Number(chooser.value);
    pen.globalAlpha = net === null ? 0.65 : 0.08;
    for (const layer of shownLayers()) paint(layer, null);
    pen.globalAlpha = 1;
    if (net !== null) for (const layer of shownLayers()) paint(layer, net);
    pen.strokeStyle = "#e00";
    for (const [x0, y0, x1, y1] of layout.faults.map((box) => box.map((um) => 1000 * um))) {
      pen.strokeRect(screenX(x0) - 4, screenY(y1) - 4, (x1 - x0) * scale + 8, (y1 - y0) * scale + 8);
    }
    byId("span").textContent = `${Number((canvas.clientWidth / scale / 1000).toPrecision(3))} µm across`;
  }

  function redraw() {
    if (!isDrawQueued) requestAnimationFrame(draw);
    isDrawQueued = true;
  }

  function fit() {
    [centreX, centreY] = [(left + right) / 2, (bottom + top) / 2];
    scale = 0.96 * Math.min(canvas.clientWidth / (right - left), canvas.clientHeight / (top - bottom));
    redraw();
  }

  function zoom(factor, [x, y] = [centreX, centreY]) {
    factor = Math.min(2, Math.max(1e-4, scale * factor)) / scale;
    [centreX, centreY] = [x + (centreX - x) / factor, y + (centreY - y) / factor];
    scale *= factor;
    redraw();
  }

  function netAt([x, y]) {
    for (const layer of shownLayers().reverse()) {
      const [xs, ys, widths, heights, nets] = layer.columns;
      const k = xs.findIndex((x0, j) => x0 <= x && x <= x0 + widths[j] && ys[j] <= y && y <= ys[j] + heights[j]);
      if (k >= 0 && nets[k] >= 0) return String(nets[k]);
    }
    return "";
  }

  await Promise.all(layout.layers.map(unpack));
  for (const layer of layout.layers) layer.switch = byId(`layer-${layer.name}`);
  const names = layout.nets.map((name, k) => [name, k]).sort((a, b) => a[0].localeCompare(b[0]));
  for (const [name, k] of names) chooser.add(new Option(name, k));

  let dragged = null;
  canvas.onpointerdown = (event) => {
    dragged = { x: event.clientX, y: event.clientY, distance: 0 };
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (!dragged) return;
    const dx = event.clientX - dragged.x, dy = event.clientY - dragged.y;
    dragged = { x: event.clientX, y: event.clientY, distance: dragged.distance + Math.hypot(dx, dy) };
    [centreX, centreY] = [centreX - dx / scale, centreY + dy / scale];
    redraw();
  };
  canvas.onpointerup = (event) => {
    if (dragged && dragged.distance < 4) chooser.value = netAt(pointOf(event));
    dragged = null;
    redraw();
  };
  canvas.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.25 : 0.8, pointOf(event));
  }, { passive: false });
  byId("fit").onclick = fit;
  byId("zoom-in").onclick = () => zoom(2);
  byId("zoom-out").onclick = () => zoom(0.5);
  byId("layers").onchange = chooser.onchange = window.onresize = redraw;
  for (const sheet of document.querySelectorAll("details svg")) {
    sheet.onclick = () => sheet.classList.toggle("whole");
  }
  fit();
})();
