// Sorting, filtering, tips and the map's controls. Names reach the page only as textContent.
"use strict";

const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const dataOf = (figure) => JSON.parse(figure.querySelector("script").textContent);
const tip = document.getElementById("tip");

function showTip(event, lines) {
  tip.replaceChildren(
    ...lines.map((line) => Object.assign(document.createElement("div"), { textContent: line })),
  );
  tip.hidden = false;
  const beside = (at, size, room) => Math.max(4, at + size + 24 > room ? at - size - 14 : at + 14);
  tip.style.left = `${beside(event.clientX, tip.offsetWidth, innerWidth)}px`;
  tip.style.top = `${beside(event.clientY, tip.offsetHeight, innerHeight)}px`;
}

function hideTip() {
  tip.hidden = true;
}

function setUpTable(grid) {
  const body = grid.querySelector("tbody");
  const headings = all("th", grid);
  const byName = new Intl.Collator(undefined, { numeric: true }).compare;

  headings.forEach((heading, column) =>
    heading.addEventListener("click", () => {
      const figures = heading.classList.contains("figure");
      const before = heading.getAttribute("aria-sort");
      const sign = (before ? before === "ascending" : figures) ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", sign < 0 ? "descending" : "ascending");
      const key = (row) => (figures ? row.cells[column].dataset.key : row.cells[column].textContent);
      const compare = figures ? (a, b) => a - b : byName;
      const filled = [...body.rows].filter(key).sort((a, b) => sign * compare(key(a), key(b)));
      body.prepend(...filled); // empty cells stay last, in either order
    }),
  );
}

// A long table shows its first rows, until the reader asks for all or filters them.
function setUpLongTable(grid) {
  const more = grid.querySelector(".more");
  const showAll = more.textContent;
  const fold = (folded) => {
    grid.classList.toggle("folded", folded);
    more.textContent = folded ? showAll : "Show fewer";
  };
  fold(true);
  more.hidden = false;
  more.addEventListener("click", () => {
    fold(!grid.classList.contains("folded"));
    if (grid.classList.contains("folded")) more.scrollIntoView({ block: "nearest" });
  });

  grid.querySelector("input").addEventListener("input", (event) => {
    const wanted = event.target.value.trim().toLowerCase();
    fold(!wanted);
    more.hidden = Boolean(wanted);
    for (const row of all("tbody tr", grid)) {
      row.hidden = ![...row.cells].some((cell) => cell.textContent.toLowerCase().includes(wanted));
    }
  });
}

function setUpChart(figure) {
  const { down, names, stops } = dataOf(figure);
  const plot = figure.querySelector(".plot");
  const cursor = figure.querySelector(".cursor");
  if (!stops.length) return;

  plot.addEventListener("pointermove", (event) => {
    const box = plot.getBoundingClientRect();
    const at = down ? (event.clientY - box.top) / box.height : (event.clientX - box.left) / box.width;
    const [share, title, values] = stops.reduce((best, stop) =>
      Math.abs(stop[0] - at) < Math.abs(best[0] - at) ? stop : best,
    );
    cursor.hidden = down;
    cursor.style.left = `${100 * share}%`;
    showTip(event, [title, ...values.flatMap((value, i) => (value ? `${names[i]}: ${value}` : []))]);
  });
  plot.addEventListener("pointerleave", () => {
    cursor.hidden = true;
    hideTip();
  });
}

function setUpViews(figure) {
  const data = dataOf(figure);
  const [links, routers, buttons] = [".link", ".router", ".views button"].map((s) => all(s, figure));
  links.sort((one, other) => one.dataset.link - other.dataset.link);
  const view = () => data.views[figure.dataset.view];

  buttons.forEach((button, chosen) =>
    button.addEventListener("click", () => {
      figure.dataset.view = chosen;
      buttons.forEach((other, i) => other.setAttribute("aria-pressed", i === chosen));
      all(".about", figure).forEach((about, i) => (about.hidden = i !== chosen));
      view().strokes.forEach(([colour, dashes, asleep], i) => {
        links[i].setAttribute("stroke", colour);
        links[i].setAttribute("stroke-dasharray", dashes.join(" ") || "none");
        links[i].classList.toggle("asleep", asleep);
      });
      figure.querySelector(".links").append(...view().order.map((i) => links[i]));
      all(".mark text", figure).forEach((mark, i) => (mark.textContent = view().marks[i]));
      routers.forEach((router, i) => router.classList.toggle("asleep", view().routersAsleep.includes(i)));
    }),
  );
  for (const box of all("input", figure)) {
    box.addEventListener("change", () => figure.classList.toggle(`no-${box.name}`, !box.checked));
  }

  const explain = (shape, lines) => {
    shape.addEventListener("pointermove", (event) => showTip(event, lines()));
    shape.addEventListener("pointerleave", hideTip);
  };
  links.forEach((link, i) => explain(link, () => [...data.links[i], ...view().details[i]]));
  routers.forEach((router, i) =>
    explain(router, () => [...data.routers[i], ...(view().routersAsleep.includes(i) ? ["Asleep"] : [])]),
  );
}

function setUpZoom(figure) {
  const svg = figure.querySelector(".network");
  const box = svg.viewBox.baseVal;
  const { width, height } = box;
  const clamp = (value, low, high) => Math.min(high, Math.max(low, value));

  function moveTo(x, y) {
    box.x = clamp(x, 0, width - box.width);
    box.y = clamp(y, 0, height - box.height);
  }

  // The point that is these shares of the way across and down stays where it is.
  function zoomBy(factor, across = 0.5, down = 0.5) {
    const zoom = clamp((factor * width) / box.width, 1, 16);
    const [x, y] = [box.x + across * box.width, box.y + down * box.height];
    [box.width, box.height] = [width / zoom, height / zoom];
    moveTo(x - across * box.width, y - down * box.height);
    svg.style.setProperty("--shrink", 1 / zoom);
    svg.classList.toggle("zoomed", zoom > 1);
    svg.classList.toggle("close", zoom > 3);
  }

  for (const button of all("[data-zoom]", figure)) {
    button.addEventListener("click", () => zoomBy(Number(button.dataset.zoom)));
  }
  svg.addEventListener("dblclick", (event) => {
    const frame = svg.getBoundingClientRect();
    zoomBy(2, (event.clientX - frame.left) / frame.width, (event.clientY - frame.top) / frame.height);
  });
  svg.addEventListener("pointermove", (event) => {
    const scale = box.width / svg.clientWidth;
    if (event.buttons) moveTo(box.x - scale * event.movementX, box.y - scale * event.movementY);
  });
}

all(".grid").forEach(setUpTable);
all(".grid:has(.more)").forEach(setUpLongTable);
all(".chart").forEach(setUpChart);
all(".map").forEach(setUpViews);
all(".map").forEach(setUpZoom);
addEventListener("scroll", hideTip);
