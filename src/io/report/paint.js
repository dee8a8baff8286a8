// Colours, and the two painters: a canvas and an SVG document.

const THEMES = {
  light: { ground: "#ffffff", ink: "#1d2430", soft: "#566070", faint: "#e6e9ee", fold: "#b6beca", chosen: "#fff0b3", missing: "#c4c9d1", inherited: "#f0f2f5", insertion: "#0072b2", deletion: "#d55e00" },
  dark: { ground: "#14181f", ink: "#e4e8ee", soft: "#9ba6b6", faint: "#2a313c", fold: "#4b5565", chosen: "#4a4220", missing: "#4b5565", inherited: "#232a35", insertion: "#2f8fe0", deletion: "#f08a3c" },
};
/** Cells are pale in either theme, so their letters are always dark. */
const LETTER = THEMES.light.ink;
const UNKNOWN = THEMES.light.missing;
const FLAWS = { frameshift: "#d98ad0", unaligned: "#e3cdb0" };
const BARS = { sure: "#7d8ba1", doubtful: "#e69f00" };
/** Paul Tol's light scheme, whose colours stay apart under the usual kinds of colour blindness. */
const PALETTE = {
  protein: { AILMV: "#99ddff", FWY: "#77aadd", KRH: "#ee8866", DE: "#ffaabb", NQST: "#44bb99", G: "#eedd88", P: "#bbcc33", C: "#aaaa00" },
  bases: { A: "#44bb99", C: "#77aadd", G: "#eedd88", TU: "#ee8866" },
};
const aminoColours = coloursOf(PALETTE.protein);
const colours = summary.alphabet === "protein" ? aminoColours : coloursOf(PALETTE.bases);
const channels = new Map();

function coloursOf(palette) {
  const pairs = ([group, colour]) => [...group, ...group.toLowerCase()].map((letter) => [letter, colour]);
  return new Map(Object.entries(palette).flatMap(pairs));
}

function currentTheme() {
  return isDark() ? THEMES.dark : THEMES.light;
}

/** Colours one pixel of a picture. With less strength it is paler. */
function setPixel(picture, x, y, colour, strength = 1) {
  if (!channels.has(colour)) channels.set(colour, [1, 3, 5].map((at) => parseInt(colour.slice(at, at + 2), 16)));
  const parts = channels.get(colour);
  const at = 4 * (y * picture.width + x);
  for (let k = 0; k < 3; k++) picture.data[at + k] = 255 - strength * (255 - parts[k]);
  picture.data[at + 3] = 255;
}

function textStyle(theme, style) {
  return { colour: theme.ink, size: 11, face: "sans-serif", slant: "normal", weight: "normal", align: "left", isUpright: false, ...style };
}

/** Sizes and clears a canvas. A painter's `picture` stretches one of a pixel a cell. */
function canvasPainter(canvas, width, height) {
  const scale = window.devicePixelRatio;
  const theme = currentTheme();
  Object.assign(canvas, { width: width * scale, height: height * scale });
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  const context = canvas.getContext("2d");
  context.scale(scale, scale);
  context.textBaseline = "middle";
  context.imageSmoothingEnabled = false;
  let currentFont = "";
  return {
    context,
    theme,
    box(x, y, wide, high, colour, opacity = 1) {
      context.fillStyle = colour;
      context.globalAlpha = opacity;
      context.fillRect(Math.round(x), Math.round(y), wide, high);
    },
    text(words, x, y, style) {
      const { colour, size, face, slant, weight, align, isUpright } = textStyle(theme, style);
      const font = `${slant} ${weight} ${size}px ${face}`;
      if (font !== currentFont) context.font = currentFont = font;
      context.fillStyle = colour;
      context.globalAlpha = 1;
      context.textAlign = align;
      if (!isUpright) return context.fillText(words, x, y);
      context.rotate(-Math.PI / 2);
      context.fillText(words, -y, x);
      context.rotate(Math.PI / 2);
    },
    picture(picture, x, y, wide, high) {
      const small = new OffscreenCanvas(picture.width, picture.height);
      small.getContext("2d").putImageData(picture, 0, 0);
      context.globalAlpha = 1;
      context.drawImage(small, x, y, picture.width * wide, picture.height * high);
    },
  };
}

/** It is for paper, and keeps to SVG 1.1, which drawing programs read. */
function svgPainter(width, height) {
  const made = (tag, attributes) => {
    const part = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) part.setAttribute(name, value);
    return part;
  };
  const theme = THEMES.light;
  const svg = made("svg", { width, height, viewBox: `0 0 ${width} ${height}` });
  const box = (x, y, wide, high, fill, opacity = 1) =>
    svg.append(made("rect", { x, y, width: Math.max(0, wide), height: Math.max(0, high), fill, ...(opacity < 1 && { opacity }) }));
  return {
    svg,
    theme,
    box,
    text(words, x, y, style) {
      const { colour, size, face, slant, weight, align, isUpright } = textStyle(theme, style);
      const anchor = { left: "start", center: "middle", right: "end" }[align];
      const font = { "font-size": size, "font-family": face, "font-style": slant, "font-weight": weight };
      const text = made("text", { x, y: y + 0.35 * size, fill: colour, ...font, "text-anchor": anchor });
      if (isUpright) text.setAttribute("transform", `rotate(-90 ${x} ${y})`);
      svg.appendChild(text).textContent = words.replace(/\p{Cc}/gu, " ");
    },
    picture({ data, width: across }, x, y, wide, high) {
      for (let at = 0; at < data.length / 4; at++) {
        const fill = `#${Array.from(data.subarray(4 * at, 4 * at + 3), (part) => part.toString(16).padStart(2, "0")).join("")}`;
        if (data[4 * at + 3]) box(x + (at % across) * wide, y + Math.floor(at / across) * high, wide, high, fill);
      }
    },
  };
}
