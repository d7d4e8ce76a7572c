// Plotly charts, drawn one at a time so that the page stays alive, with marks laid over them.

class Charts {
  /** `onPick` is told the name of a design whose mark was clicked. */
  constructor(template, onPick) {
    Object.assign(this, { template, onPick, waiting: [], drawn: new Set() });
    this.sizes = new ResizeObserver((entries) => {
      if (matchMedia("print").matches) return;
      for (const { target } of entries) {
        const width = target.clientWidth;
        if (width && Math.abs(width - target.layout.width) > 1) Plotly.relayout(target, { width });
      }
    });
  }

  /** Put charts in the place of that name, instead of those that are there. */
  fill(place, charts) {
    const holder = document.querySelector(`[data-charts="${place}"]`);
    if (!holder) return;
    for (const plot of holder.querySelectorAll(".plot")) {
      if (!this.drawn.delete(plot)) continue;
      this.sizes.unobserve(plot);
      Plotly.purge(plot);
    }
    holder.replaceChildren(
      ...charts.map((chart) => {
        const height = chart.layout.height ?? 260;
        const plot = element("div", { className: "plot", role: "img", ariaLabel: chart.title, style: `height:${height}px` });
        this.waiting.push({ plot, chart, height });
        const caption = element("figcaption", {}, chart.title, element("span", { className: "about" }, chart.note));
        return element("figure", { className: chart.wide ? "wide" : "" }, caption, plot);
      }),
    );
    this.work();
  }

  work() {
    clearTimeout(this.timer);
    document.body.dataset.drawn = !this.waiting.length;
    if (!this.waiting.length || !window.Plotly) return;
    this.timer = setTimeout(() => {
      try {
        this.drawNext();
      } finally {
        this.work();
      }
    });
  }

  /** Draw all that waits, now. */
  finish() {
    while (this.waiting.length && window.Plotly) this.drawNext();
    this.work();
  }

  /** Lay every chart out for a sheet of paper so wide, in the style sheet's columns; with no width, for the screen. */
  layOut(paper) {
    for (const plot of this.drawn) {
      const columns = plot.closest(".wide") ? 1 : plot.closest(".large, [data-charts=tolerances]") ? 2 : 3;
      const height = parseFloat(plot.style.height) - (paper && columns === 3 ? 20 : 0);
      Plotly.relayout(plot, { width: paper ? paper / columns : plot.clientWidth || 360, height });
      this.settle(plot);
    }
  }

  drawNext() {
    const { plot, chart, height } = this.waiting.shift();
    if (!plot.isConnected) return;
    const layout = { ...chart.layout, template: this.template, width: plot.clientWidth || 360, height };
    const touch = matchMedia("(pointer: coarse)").matches;
    // On a touch screen, a drag over a chart must scroll the page.
    if (touch) layout.dragmode = false;
    Plotly.newPlot(plot, chart.data, layout, {
      displaylogo: false,
      displayModeBar: touch ? false : "hover",
      modeBarButtons: [["toImage", "resetScale2d"]],
      toImageButtonOptions: { format: "svg", filename: chart.title },
      showTips: false,
    });
    plot.on("plotly_afterplot", () => this.settle(plot));
    plot.on("plotly_click", ({ points: [{ customdata }] }) => typeof customdata === "string" && this.onPick(customdata, plot));
    this.drawn.add(plot);
    this.sizes.observe(plot);
    this.settle(plot);
  }

  /** Let a chart scale with the paper's width, and give it the layer for its marks. */
  settle(plot) {
    const { width, height } = plot.layout;
    if (!plot.marks) {
      plot.marks = document.createElementNS(byId("scene").namespaceURI, "svg");
      plot.marks.classList.add("marks");
      plot.append(plot.marks);
    }
    for (const svg of plot.querySelectorAll(".main-svg, .marks")) svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    plot.style.setProperty("--shape", `${width} / ${height}`);
    this.mark(plot);
  }

  /** Mark the mechanism's position on the traces, and the design shown on the front. */
  point({ position = this.position, design = this.design }) {
    Object.assign(this, { position, design });
    this.drawn.forEach((plot) => this.mark(plot));
  }

  mark(plot) {
    const { xaxis, yaxis } = plot._fullLayout, items = [];
    const place = (axis, value) => {
      const pixel = axis.d2p(value);
      return pixel > -1 && pixel < axis._length + 1 ? axis._offset + pixel : NaN;
    };
    const dot = (name, x, y, r, fill) => {
      const [cx, cy] = [place(xaxis, x), place(yaxis, y)];
      if (Number.isFinite(cx + cy)) items.push(["circle", { class: name, cx, cy, r, fill }]);
    };
    for (const { x, y, meta, line, customdata, visible } of plot.data) {
      if (visible === "legendonly") continue;
      const chosen = Array.isArray(customdata) ? customdata.indexOf(this.design) : -1;
      if (chosen >= 0) dot("chosen", x[chosen], y[chosen], 11, "none");
      const read = meta?.drive && reader(meta.drive, this.position);
      if (!read) continue;
      const upright = x === meta.drive && !items.length ? place(xaxis, this.position) : NaN;
      if (upright) items.push(["path", { class: "cursor", d: `M${upright} ${yaxis._offset}v${yaxis._length}` }]);
      dot("now", read(x), read(y), 4, line.color);
    }
    if (items.length || plot.marks.firstChild) new Painter(plot.marks).commit(items);
  }
}

/** A function that reads any array at the place where `drive` passes `position`; null if it never does. */
function reader(drive, position) {
  const slack = 1e-6 * Math.abs(drive[drive.length - 1] - drive[0]);
  for (let i = 1; i < drive.length; i++) {
    const [from, to] = [drive[i - 1], drive[i]];
    if (from !== to && position >= Math.min(from, to) - slack && position <= Math.max(from, to) + slack) {
      return (values) => values[i - 1] + ((position - from) / (to - from)) * (values[i] - values[i - 1]);
    }
  }
  return null;
}
