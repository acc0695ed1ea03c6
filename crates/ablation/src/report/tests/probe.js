// Runs at the end of a report, and replaces it with what it found, as JSON. `files` holds the
// charts as they are written to disk.
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const faults = [];

for (const details of all("details")) details.open = true;

if (all("script").length !== 1) faults.push("the page has a script of its own");
for (const element of all("[src], link, iframe, object, [href]:not([href^='#'])")) {
  faults.push(`<${element.tagName}> needs another file`);
}
for (const link of all("a")) {
  if (!document.querySelector(link.hash)) faults.push(`${link.hash} leads nowhere`);
}
const page = document.documentElement;
if (page.scrollWidth > page.clientWidth) faults.push("the page scrolls sideways");

const overlap = (a, b) =>
  Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
  Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 1;

for (const chart of all("svg")) {
  const frame = chart.getBoundingClientRect();
  if (frame.width < 700 || frame.height < 60) faults.push("a chart is too small to read");
  for (const shape of all("text, path, circle", chart)) {
    const { left, right, top, bottom, width } = shape.getBoundingClientRect();
    const inside = left >= frame.left && right <= frame.right && top >= frame.top && bottom <= frame.bottom;
    if (width > 0 && !inside) faults.push(`cut off: ${shape.outerHTML.slice(0, 200)}`);
  }
  // Marks in a group sit where the data puts them, so they may touch.
  const labels = all(":scope > text", chart).map((text) => [text.textContent, text.getBoundingClientRect()]);
  labels.forEach(([text, box], index) => {
    for (const [other, otherBox] of labels.slice(0, index)) {
      if (overlap(box, otherBox)) faults.push(`"${text}" overlaps "${other}"`);
    }
  });
}

for (const file of files) {
  const error = new DOMParser().parseFromString(file, "image/svg+xml").querySelector("parsererror");
  if (error) faults.push(`a chart's file is not valid: ${error.textContent}`);
}

const result = document.createElement("xmp");
result.textContent = JSON.stringify({
  headings: all("h1").map((heading) => heading.textContent),
  charts: all("figure svg").length,
  faults,
});
page.replaceChildren(result);
