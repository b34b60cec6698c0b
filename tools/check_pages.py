"""Open every page of the built book in headless Chromium, offline, at desktop and phone width.

Fails on a maths error, a broken link, anchor or citation, a missing image, a figure without its
number, caption or alternative text, a slider that does not change its figure, a request to the
network, or a page wider than the screen. Chromium is found on PATH, or in the variable CHROMIUM.
"""

import argparse
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

from playwright.sync_api import Browser, Locator, Page, sync_playwright
from playwright.sync_api import TimeoutError as NeverHappened

WIDTHS = {"desktop": 1280, "phone": 390}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]
CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium")

INSPECT = r"""async () => {
  await window.MathJax?.startup?.promise;
  const all = selector => [...document.querySelectorAll(selector)];
  const faults = [];
  for (const node of all("mjx-merror, mjx-container [style*='color: red'], [mathcolor=red]"))
    faults.push("maths error: " + (node.title || node.closest("mjx-container").textContent));
  for (const node of all("article .math")) {
    if (!node.querySelector("mjx-container")) faults.push("unrendered: " + node.textContent);
    if (node.textContent.includes("???")) faults.push("unresolved reference in maths");
  }
  const prose = document.querySelector("article")?.cloneNode(true);
  prose?.querySelectorAll("pre, code, .math").forEach(node => node.remove());
  const raw = prose?.textContent.match(/\$[^$\s][^$]*\$|\{(eq|doc|ref|numref|cite|term)[:}]/);
  if (raw) faults.push("raw markup: " + raw[0]);
  for (const node of all("article span[id]"))  // what is left of a key that the bibliography lacks
    if (/^\s*\[\s*\]$/.test(node.textContent))
      faults.push("broken citation in: " + node.parentNode.textContent);
  for (const image of all("img")) {
    await image.decode().catch(() => faults.push("missing image: " + image.src));
  }
  for (const image of all("article img")) {
    const figure = image.closest("figure"), text = part => figure?.querySelector(part)?.textContent;
    const name = figure?.id || "in section " + image.closest("section")?.id;
    if (!text(".caption-text")?.trim()) faults.push("figure without a caption: " + name);
    else if (!text(".caption-number")) faults.push("figure without a number: " + name);
    // Sphinx fills a missing description with the file's name.
    if (image.alt.trim().split(/\s+/).length < 4)
      faults.push("figure without alternative text: " + name);
  }
  for (const figure of all("article figure"))
    if (!figure.querySelector("img")) faults.push("caption without a picture: " + figure.id);
  if (document.documentElement.scrollWidth > innerWidth + 1) faults.push("wider than the screen");
  return [faults, all("a[href]").map(link => link.href)];
}"""

PIXELS = """slider => [...slider.querySelectorAll("img")].filter(i => i.offsetWidth).map(image => {
  const canvas = document.createElement("canvas");
  [canvas.width, canvas.height] = [image.naturalWidth, image.naturalHeight];
  canvas.getContext("2d").drawImage(image, 0, 0);
  return canvas.toDataURL();
})"""


@cache
def link_works(url: str) -> bool:
    parts = urlsplit(url)
    if parts.scheme != "file":
        return True
    path = Path(url2pathname(parts.path))
    anchor = f'id="{unquote(parts.fragment)}"'
    return path.is_file() and (not parts.fragment or anchor in path.read_text(encoding="utf-8"))


def slider_fault(page: Page, slider: Locator) -> str | None:
    """Work a slider by keyboard, as a reader would, and compare the pixels on show."""
    handle, seen = slider.locator("input"), []
    for key in ("Home", "ArrowRight", "End"):
        handle.press(key)
        seen.append(slider.evaluate(PIXELS))
    if any(len(frames) != 1 for frames in seen) or seen[0] in seen[1:]:
        return "slider does not change its figure"
    slider.locator("button").press("Enter")
    try:
        page.wait_for_function("i => i.value != i.max", arg=handle.element_handle(), timeout=2000)
    except NeverHappened:
        return "slider does not play"
    handle.press("End")  # which also stops it
    return None


def faults_of(page: Page, path: Path) -> list[str]:
    faults: list[str] = []
    page.on("requestfailed", lambda request: faults.append(f"cannot load {request.url}"))
    page.goto(path.resolve().as_uri())
    found, links = page.evaluate(INSPECT)
    for slider in page.locator("article .slider:visible").all():
        if fault := slider_fault(page, slider):
            found.append(f"{fault}: {slider.locator('input').get_attribute('aria-label')}")
    return faults + found + [f"broken link: {url}" for url in links if not link_works(url)]


def photograph(page: Page, stem: Path) -> None:
    """The whole page in the light theme and in the dark one."""
    for theme in ("light", "dark"):
        page.evaluate("t => { document.documentElement.dataset.theme = t; scrollTo(0, 0) }", theme)
        page.screenshot(path=f"{stem}-{theme}.png", full_page=True, animations="disabled")


@contextmanager
def open_browser() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("html", type=Path, help="the built book")
    parser.add_argument("only", nargs="*", help="only pages whose path holds one of these words")
    parser.add_argument("--screenshots", type=Path, help="a folder for four pictures of each page")
    arguments = parser.parse_args()
    root = arguments.html / "book"
    names = sorted(path.relative_to(root) for path in root.rglob("*.html"))
    names = [name for name in names if any(word in str(name) for word in arguments.only or [""])]
    if not (CHROMIUM and names):
        sys.exit("needs Chromium on PATH (or in CHROMIUM), and pages built by `make book`")
    failed = set()
    with open_browser() as browser:
        for screen, width in WIDTHS.items():
            context = browser.new_context(viewport={"width": width, "height": 900}, offline=True)
            for name in names:
                page = context.new_page()
                for fault in dict.fromkeys(faults_of(page, root / name)):
                    print(f"{name} ({screen}): {fault[:200]}")
                    failed.add(name)
                if arguments.screenshots:
                    stem = "-".join([*name.with_suffix("").parts, screen])
                    photograph(page, arguments.screenshots / stem)
                page.close()
    print(f"pages: {len(names) - len(failed)} passed, {len(failed)} failed")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())
