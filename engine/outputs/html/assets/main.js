// Unpack the content and show it.

async function unpacked(text) {
  const bytes = Uint8Array.from(atob(text), (each) => each.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const content = await unpacked(document.getElementById("content").textContent);
const main = document.querySelector("main");
fill(main, content.variants ? comparisonView(content) : resultView(content));
main.setAttribute("aria-busy", false);
