// What the report and the index both use. Users' text reaches a page as text nodes and canvas text, never as markup.
"use strict";

const element = (id) => document.getElementById(id);

function make(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function counted(count, word, plural = `${word}s`) {
  return `${count.toLocaleString("en")} ${count === 1 ? word : plural}`;
}

/** A probability in thousandths, with all the digits that the files have. */
function percent(share) {
  return `${Math.round(share) / 10}%`;
}

/** What the address says after its #. */
function readAddress() {
  return new URLSearchParams(location.hash.slice(1));
}

/** Puts some values in the address, as a new step of the history or in place of this one. */
function writeAddress(values, isStep = false) {
  const text = new URLSearchParams(Object.entries(values).filter(([, value]) => (value ?? "") !== "")).toString();
  if (text === location.hash.slice(1)) return;
  try {
    history[isStep ? "pushState" : "replaceState"](null, "", `#${text}`);
  } catch {
    // A frame in a notebook has no address of its own.
  }
}

/** A link to a file beside this one, whatever its parts are. */
function relativeLink(parts) {
  return [".", ...parts.filter(Boolean)].map(encodeURIComponent).join("/");
}

function isDark() {
  return document.documentElement.dataset.theme === "dark";
}

/** Follows the system's theme until the button is pressed. */
function offerThemes(onChange) {
  const show = (theme) => {
    document.documentElement.dataset.theme = theme;
    element("theme").textContent = isDark() ? "Light" : "Dark";
  };
  show(readAddress().get("theme") ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light"));
  element("theme").value = readAddress().get("theme") ?? "";
  element("theme").addEventListener("click", () => {
    show((element("theme").value = isDark() ? "light" : "dark"));
    onChange();
  });
}
