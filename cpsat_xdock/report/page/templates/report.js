// Choosing a truck, and printing. A truck is known by its number, in data-truck.
(() => {
  const all = (selector) => [...document.querySelectorAll(selector)];
  const chooser = document.getElementById("chooser");
  const sheets = all(".sheet");
  let chosen = "";

  function choose(truck) {
    chosen = sheets[truck] ? String(truck) : "";
    if (chooser) chooser.value = chosen;
    document.body.classList.toggle("choosing", chosen !== "");
    for (const node of all("[data-truck]")) node.classList.toggle("chosen", node.dataset.truck === chosen);
    const partners = new Set();
    for (const link of all(".handovers path")) {
      const trucks = [link.dataset.from, link.dataset.to];
      if (link.classList.toggle("chosen", trucks.includes(chosen))) trucks.forEach((other) => partners.add(other));
    }
    for (const lane of all(".lanes .lane")) lane.classList.toggle("partner", partners.has(lane.dataset.truck));
    sheets.forEach((sheet, at) => sheet.classList.toggle("shown", at === Number(chosen)));
    all(".scroll .chosen[data-truck]").forEach(reveal);
    routeMap.follow(sheets[chosen]);
  }

  // Scroll a row into view within its own list, and leave the page where it is.
  function reveal(row) {
    const list = row.closest(".scroll");
    const below = row.getBoundingClientRect().top - list.getBoundingClientRect().top;
    if (below < 24 || below > list.clientHeight - 24) list.scrollTop += below - list.clientHeight / 2;
  }

  document.addEventListener("click", (event) => {
    const { truck, turn, print: part } = event.target.closest("[data-truck], button")?.dataset ?? {};
    if (truck) choose(truck === chosen ? "" : truck);
    if (turn) choose((Number(chosen) + Number(turn) + sheets.length) % sheets.length);
    if (part) {
      document.body.dataset.print = part;
      print();
    }
  });
  addEventListener("afterprint", () => delete document.body.dataset.print);
  addEventListener("keydown", (event) => event.key === "Escape" && choose(""));
  chooser?.addEventListener("change", () => choose(chooser.value));
  document.body.classList.add("scripted");
  choose("");
})();
