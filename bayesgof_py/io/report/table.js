// Sorts and searches every row, and draws only a few at a time. Without it the first rows still show.
(async () => {
  const [box, search, more, shown] = ["studies", "search", "more", "shown"].map((id) => document.getElementById(id));
  const packed = atob(box.dataset.columns);
  const bytes = new Uint8Array(packed.length).map((_, place) => packed.charCodeAt(place));
  const columns = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  const headings = [...box.querySelectorAll("th")];
  const atOnce = Number(box.dataset.atOnce);
  const order = columns[0].map((_, row) => row);
  let limit = atOnce;
  let lines;

  function draw() {
    const wanted = search.value.trim().toLowerCase();
    if (wanted) lines ??= columns[0].map((_, row) => columns.map((cells) => cells[row]).join("\n").toLowerCase());
    const rows = wanted ? order.filter((row) => lines[row].includes(wanted)) : order;
    const body = document.createElement("tbody");
    for (const row of rows.slice(0, limit)) {
      const line = body.insertRow();
      columns.forEach((cells, place) => {
        Object.assign(line.insertCell(), { textContent: cells[row], className: headings[place].className });
      });
    }
    box.querySelector("tbody").replaceWith(body);
    const [drawn, all] = [body.rows.length, rows.length].map((count) => count.toLocaleString("en"));
    shown.textContent = `${drawn} of ${all} rows${wanted ? ` that hold “${search.value.trim()}”` : ""}`;
    more.hidden = rows.length <= limit;
  }

  function sortBy(place) {
    const sign = headings[place].ariaSort === "ascending" ? -1 : 1;
    headings.forEach((heading) => heading.removeAttribute("aria-sort"));
    headings[place].setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const cells = columns[place];
    const numbers = cells.map((cell) => Number(cell.replace(/^(-?)inf$/, "$1Infinity")));
    const collator = new Intl.Collator(undefined, { numeric: true });
    const compare = numbers.some(Number.isNaN)
      ? (one, other) => collator.compare(cells[one], cells[other])
      : (one, other) => numbers[one] - numbers[other] || 0;
    // Empty cells stay last either way.
    order.sort((one, other) => (cells[one] === "") - (cells[other] === "") || sign * compare(one, other));
  }

  function restart() {
    limit = atOnce;
    box.scrollTop = 0;
    draw();
  }

  headings.forEach((heading, place) => {
    heading.tabIndex = 0; // not a button, which would be missing from the headings that repeat on paper
    heading.addEventListener("keydown", (event) => event.key === "Enter" && heading.click());
    heading.addEventListener("click", () => {
      sortBy(place);
      restart();
    });
  });
  search.addEventListener("input", restart);
  more.addEventListener("click", () => {
    limit *= 2;
    draw();
  });
  draw();
  document.getElementById("controls").hidden = false;
})();
