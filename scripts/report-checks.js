// Runs at the end of the report of tests/command/markup.ron, and leaves its verdict on the root element.
addEventListener("load", () => {
  const faults = [];
  const expect = (what, got, wanted) => {
    if (String(got) !== String(wanted)) faults.push(`${what}: ${got}, should be ${wanted}`);
  };
  const all = (selector) => [...document.querySelectorAll(selector)];
  const rates = () => all("#results tbody tr").map((row) => row.cells[0].textContent);
  const sortBy = (column) => all("#results th button")[column].click();

  expect("the study's order", rates(), ["2", "10", "-1", "0.5", "1e-7"]);
  sortBy(0);
  expect("sorted as numbers", rates(), ["-1", "1e-7", "0.5", "2", "10"]);
  sortBy(0);
  expect("sorted downwards", rates(), ["10", "2", "0.5", "1e-7", "-1"]);
  // The measure is 1 / (1 + rate), and the failed point stays last.
  sortBy(1);
  expect("sorted by the measure", rates(), ["10", "2", "0.5", "1e-7", "-1"]);
  sortBy(1);
  expect("sorted by the measure, downwards", rates(), ["1e-7", "0.5", "2", "10", "-1"]);
  expect("the marked headings", all("[aria-sort]").map((heading) => heading.cellIndex), [1]);

  const isVisible = (picture) => picture.getBoundingClientRect().height > 100;
  expect("the plots", all("#plots svg").map(isVisible), [true]);
  expect("the drawings", all("#model svg").map(isVisible), [true]);
  const isCutOff = (text) => {
    const [inner, outer] = [text, text.ownerSVGElement].map((element) => element.getBoundingClientRect());
    return inner.left < outer.left || inner.right > outer.right || inner.top < outer.top || inner.bottom > outer.bottom;
  };
  expect("labels that are cut off", all("svg text").filter(isCutOff).length, 0);
  expect("files fetched", performance.getEntriesByType("resource").length, 0);

  expect("the model's script ran", "hit" in window, false);
  expect("elements made by the model", all("b, img").length, 0);
  expect("the name as text", document.querySelector("h1").textContent.includes("<script>hit=1<\/script>"), true);
  document.documentElement.dataset.verdict = faults.join("; ") || "ok";
});
