// Builds the explorer inside the element that holds this script. All names go in as text.
(() => {
  const host = document.currentScript.parentElement;
  const root = JSON.parse(host.querySelector("script[type='application/json']").textContent);
  const ROW = 1.7, NARROWEST = 0.004, OPEN_FROM = 0.25;
  let chosen = root, zoomed = root;

  function make(parent, tag, className, text) {
    const element = parent.appendChild(document.createElement(tag));
    if (className) element.className = className;
    if (text) element.textContent = text;
    return element;
  }

  function walk(node, visit) {
    visit(node);
    node.children.forEach((child) => walk(child, visit));
  }

  const callers = (node) => (node.parent ? [...callers(node.parent), node.parent] : []);
  const isOpen = (node) => node.item.getAttribute("aria-expanded") === "true";

  function setOpen(node, open) {
    if (!node.children.length) return;
    node.item.setAttribute("aria-expanded", open);
    node.list.hidden = !open;
  }

  function visible(node) {
    return [node, ...(isOpen(node) ? node.children.flatMap(visible) : [])];
  }

  function bar(node, left, width, depth, className) {
    const label = `${node.name} · ${node.brief}`;
    const button = make(flame, "button", className, label);
    button.title = label;
    // The tree reaches every node by keyboard, and the bars follow it.
    button.tabIndex = -1;
    button.classList.toggle("chosen", node === chosen);
    const hue = 15 + ([...node.name].reduce((sum, c) => sum + 7 * c.codePointAt(0), 0) % 40);
    if (!className) button.style.background = `hsl(${hue} 95% 80%)`;
    Object.assign(button.style, { left: `${100 * left}%`, width: `${100 * width}%`, top: `${ROW * depth}rem` });
    // A number that is cut short would read as another.
    if (button.scrollWidth > button.clientWidth) button.textContent = node.name;
    button.onclick = () => {
      zoomed = node;
      choose(node, { preventScroll: true });
    };
  }

  function drawFlame() {
    flame.replaceChildren();
    if (!root.share) return;
    let deepest = 0;
    const above = callers(zoomed);
    above.forEach((node, depth) => bar(node, 0, 1, depth, "caller"));
    (function place(node, left, width, depth) {
      if (width < NARROWEST) return;
      bar(node, left, width, depth);
      deepest = Math.max(deepest, depth);
      for (const child of node.children) {
        const part = node.share ? (width * child.share) / node.share : 0;
        place(child, left, part, depth + 1);
        left += part;
      }
    })(zoomed, 0, 1, above.length);
    flame.style.height = `${ROW * (deepest + 1)}rem`;
  }

  function choose(node, focus) {
    chosen.item.setAttribute("aria-selected", false);
    chosen.item.tabIndex = -1;
    chosen = node;
    node.item.setAttribute("aria-selected", true);
    node.item.tabIndex = 0;
    callers(node).forEach((caller) => setOpen(caller, true));
    if (node !== zoomed && !callers(node).includes(zoomed)) zoomed = root;
    panel.replaceChildren();
    make(panel, "h3", "", node.name);
    make(panel, "p", "", node.about);
    const list = make(panel, "dl");
    for (const [label, value] of node.facts) {
      make(list, "dt", "", label);
      make(list, "dd", "", value);
    }
    drawFlame();
    if (!focus) return;
    node.item.focus({ preventScroll: true });
    if (!focus.preventScroll) node.item.firstChild.scrollIntoView({ block: "nearest" });
  }

  function addItem(node, list) {
    const item = (node.item = make(list, "li"));
    item.setAttribute("role", "treeitem");
    item.setAttribute("aria-label", `${node.name} ${node.calls}, ${node.brief}`);
    item.tabIndex = -1;
    const row = make(item, "div", "row");
    for (const part of ["name", "calls", "brief"]) make(row, "span", part, node[part]);
    row.onclick = () => {
      setOpen(node, !isOpen(node));
      choose(node, {});
    };
    if (!node.children.length) return;
    node.list = make(item, "ul");
    node.list.setAttribute("role", "group");
    for (const child of node.children) {
      child.parent = node;
      addItem(child, node.list);
    }
    setOpen(node, node === root || node.share >= OPEN_FROM);
  }

  function onKey(event) {
    const shown = visible(root), at = shown.indexOf(chosen);
    const toggle = () => setOpen(chosen, !isOpen(chosen));
    const zoom = () => (zoomed = zoomed === chosen ? root : chosen) && chosen;
    const action = {
      ArrowDown: () => shown[at + 1],
      ArrowUp: () => shown[at - 1],
      ArrowRight: () => (isOpen(chosen) ? chosen.children[0] : toggle()),
      ArrowLeft: () => (isOpen(chosen) ? toggle() : chosen.parent),
      Home: () => root,
      End: () => shown.at(-1),
      Enter: toggle,
      " ": toggle,
      z: zoom,
      Z: zoom,
    }[event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    choose(action() || chosen, {});
  }

  const bars = root.share ? "A bar's width is its share of the T gates, and its callees lie below it. Click one to zoom. " : "";
  make(host, "p", "help", `${bars}In the tree, arrow keys move, Enter opens and closes, and Z zooms.`);
  const flame = make(host, "div", "flame");
  const tools = make(host, "div", "tools");
  const panes = make(host, "div", "panes");
  const tree = make(panes, "ul");
  const panel = make(panes, "section", "facts");
  tree.setAttribute("role", "tree");
  tree.setAttribute("aria-label", "Call tree");
  tree.onkeydown = onKey;
  panel.setAttribute("aria-live", "polite");
  panel.setAttribute("aria-label", "The chosen node");
  panel.tabIndex = 0;
  addItem(root, tree);
  addEventListener("resize", drawFlame);
  make(tools, "button", "", "Open all").onclick = () => walk(root, (node) => setOpen(node, true));
  make(tools, "button", "", "Close all").onclick = () => {
    walk(root, (node) => setOpen(node, node === root));
    choose(root);
  };
  make(tools, "button", "", "Zoom out").onclick = () => {
    zoomed = root;
    drawFlame();
  };
  choose(root);
})();
