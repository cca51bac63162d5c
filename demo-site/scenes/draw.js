// Draws the demo's pictures: node demo-site/scenes/draw.js. Each subject is off centre, so that a crop shows.
import { fileURLToPath } from "node:url";
import sharp from "sharp";
import {
  band,
  bird,
  cloud,
  glow,
  HEIGHT,
  pine,
  random,
  repeat,
  ridge,
  ripples,
  shaded,
  stars,
  WIDTH,
} from "./shapes.js";

function lighthouse(isNight) {
  const [white, red, dark] = isNight ? ["#aab6d6", "#8e3a52", "#0a1026"] : ["#fffaf0", "#d9453a", "#27384d"];
  const sky = isNight
    ? `${band(0, 1000, ["#070b22", "#14224f", "#31497f"])}${stars(3, 420, 900)}${glow(520, 380, 420, "#b9ccff", 0.5)}<circle cx="520" cy="380" r="70" fill="#f3f1e2"/>`
    : `${band(0, 1000, ["#4f9fd6", "#a5d5e8", "#fdeccd"])}${glow(520, 520, 760, "#fff6d8")}<circle cx="520" cy="520" r="84" fill="#fffdf2"/>
      ${cloud(1080, 420, 1.15, "#fff", 0.85)}${cloud(260, 760, 0.8, "#fff", 0.6)}${cloud(2230, 330, 0.8, "#fff", 0.75)}${cloud(1380, 800, 0.55, "#fff", 0.6)}
      ${bird(1480, 520, 1.3, dark)}${bird(1390, 590, 0.9, dark)}${bird(1560, 620, 0.7, dark)}`;
  const beam = `<linearGradient id="beam"><stop stop-color="#ffe9a3" stop-opacity="0"/><stop offset="1" stop-color="#ffe9a3" stop-opacity=".7"/></linearGradient>
    <path d="M1824 372L300 430V760L1824 400z" fill="url(#beam)"/>${glow(1824, 386, 260, "#ffe9a3")}`;
  return `${sky}${ridge(4, 985, 34, 4, isNight ? ["#25386a", "#25386a"] : ["#9cc2d4", "#9cc2d4"])}
    ${band(990, HEIGHT, isNight ? ["#22396e", "#070e28"] : ["#62b4c9", "#15587f"])}
    ${ripples(1, 170, 990, 520, 330, isNight ? "#dfe6ff" : "#fffbe6", 0.7)}${ripples(2, 200, 990, 1000, 2200, "#fff", 0.16)}
    ${shaded(isNight ? ["#1b2547", "#070b1d"] : ["#9a7862", "#3e3a48"], (fill) => `<path fill="${fill}" d="M1180 1600l90-170 86-36 44-150 78-50 36-150 90-84 796-40V1600z"/>`)}
    <path d="M1514 1044l120 60-30 170 90 120-60 206h-274l110-230zM1900 1040l110 170-50 180 120 210h-190l-60-300z" fill="${dark}" opacity=".22"/>
    <path d="M1500 1050q40-110 190-128q360-50 710-30v150q-190 50-400 4q-130-26-250 6q-140 22-250-2z" fill="${isNight ? "#16324a" : "#6aa561"}"/>
    ${isNight ? beam : ""}
    <g transform="translate(1824 940)">
      <path d="M70 0v-104h190V0z" fill="${white}"/><path d="M56-100l26-62h166l28 62z" fill="${red}"/>
      <path d="M128-72h34v38h-34zM196-72h34v38h-34z" fill="${isNight ? "#ffd979" : dark}"/>
      <path d="M-92 0l34-500h116L92 0z" fill="${white}"/>
      <path d="M-85-100l7-100h156l7 100zM-72-300l7-100h130l7 100z" fill="${red}"/>
      <path d="M36 0L22-500h36L92 0z" fill="${dark}" opacity=".16"/>
      <path d="M-20 0v-48a20 20 0 0 1 40 0V0zM-10-270h20v36h-20zM-9-466h18v32H-9zM-84-516h168l-14 20H-70z" fill="${dark}"/>
      <path d="M-44-594h88v78h-88z" fill="${isNight ? "#fff3bf" : "#ffe6a1"}"/>
      <path d="M-44-594v78M44-594v78M-15-594v78M15-594v78M-80-516v-32H80v32" fill="none" stroke="${dark}" stroke-width="5"/>
      <path d="M-60-592L0-650l60 58z" fill="${red}"/><circle cy="-654" r="9" fill="${dark}"/>
    </g>`;
}

function balloon() {
  const panel = (reach, fill) =>
    `<path transform="scale(${reach} 1)" d="M-50 250C-110 160-220 90-220-40a220 220 0 0 1 440 0C220 90 110 160 50 250z" fill="${fill}"/>`;
  const hills = [
    ["#d7a9b8", "#f3c9b6"],
    ["#a98bb3", "#e2b3b4"],
    ["#7570a3", "#b998b2"],
    ["#484f83", "#7d77a3"],
    ["#262f58", "#343c68"],
  ];
  const next = random(5);
  return `${band(0, 1200, ["#6f8fd0", "#e7b5c2", "#ffe3b0"])}${glow(1750, 900, 900, "#fff3cf")}<circle cx="1750" cy="880" r="110" fill="#fffaf0"/>
    ${cloud(1380, 430, 1, "#fff", 0.35)}${cloud(2100, 290, 0.7, "#fff", 0.3)}${cloud(190, 800, 0.7, "#fff", 0.3)}
    ${hills.map((colours, index) => ridge(index + 11, 960 + index * 135, 62, 5, colours)).join("")}
    ${repeat(46, (index) => pine(index * 54 + next() * 30, 1610, 0.6 + next() * 0.7, "#171e40"))}
    <g transform="translate(624 490)">
      ${panel(1, "#d9453a")}${panel(0.8, "#fff1d6")}${panel(0.56, "#f2a03d")}${panel(0.34, "#fff1d6")}${panel(0.12, "#1f7a83")}
      <path d="M-50 250C-110 160-220 90-220-40A220 220 0 0 1-40-256C-210-120-130 120-20 250z" fill="#3b2350" opacity=".18"/>
      <path d="M-52 246h104l-12 30h-80z" fill="#5a2f3a"/><path d="M-38 276l10 56M38 276l-10 56" stroke="#5a2f3a" stroke-width="4"/>
      <path d="M-36 330h72l-7 50h-58z" fill="#7b4a35"/>
    </g>`;
}

function sailboat() {
  const boat = `<path d="M-6-560V-50h-270Q-190-330-6-560z" fill="#fff1dc"/><path d="M14-500Q190-300 236-44Q120-84 14-50z" fill="#ffcf9e"/>
    <path d="M-2-600h11V-10H-2zM-290-24h590Q250 50 170 62H-220Q-270 40-290-24z" fill="#2a1738"/><path d="M9-600l70 18-70 20z" fill="#d9453a"/>`;
  return `${band(0, 1040, ["#33286b", "#a8487c", "#f47c5c", "#ffcf7d"])}${glow(1180, 960, 900, "#ffe2a0")}<circle cx="1180" cy="960" r="170" fill="#fff0bd"/>
    ${cloud(520, 520, 1.5, "#ffb08a", 0.3)}${cloud(1420, 330, 1, "#ffb08a", 0.22)}${cloud(2200, 640, 0.9, "#ffd0a0", 0.35)}
    <path d="M0 1040V880q130-70 260 10t250 60q120 20 250 90z" fill="#7a3a6c"/>${band(1040, HEIGHT, ["#e0706a", "#6b3370", "#221a4d"])}
    ${ripples(7, 230, 1040, 1180, 300, "#ffe7ad", 0.85)}${ripples(8, 220, 1040, 1200, 2300, "#ffb99a", 0.2)}
    <g transform="translate(1740 1290) scale(1 -.42)" opacity=".16">${boat}</g><g transform="translate(1740 1200)">${boat}</g>
    ${bird(700, 700, 1.2, "#3a1f4a")}${bird(800, 650, 0.8, "#3a1f4a")}`;
}

function cabin() {
  const next = random(9);
  const curtain = (level, phase, colours) =>
    shaded(colours, (fill) =>
      repeat(400, (index) => {
        const [foot, length] = [
          level + Math.sin(index / 46 + phase) * 130 + Math.sin(index / 15) * 22,
          300 + next() * 90 + Math.sin(index / 9) * 50,
        ];
        return `<rect x="${index * 6}" y="${foot - length}" width="8" height="${length}" fill="${fill}"/>`;
      }),
    );
  return `${band(0, 1200, ["#060a24", "#0c2545", "#1b5561"])}${stars(4, 520, 1000)}
    <filter id="soft"><feGaussianBlur stdDeviation="7 16"/></filter>
    <g filter="url(#soft)">${curtain(470, 3.4, ["#a05cff00", "#8a6cff30", "#4fd8d870"])}${curtain(720, 0.8, ["#3dffb000", "#2fe6b050", "#7dffbcc0"])}</g>
    ${ridge(21, 1000, 90, 6, ["#6f9cb4", "#1c3a5c"])}${ridge(22, 1150, 40, 4, ["#16304f", "#16304f"])}
    ${repeat(60, (index) => pine(index * 41 + next() * 30, 1290, 0.5 + next() * 0.6, "#0b1c33"))}
    ${ridge(23, 1265, 20, 2, ["#a9cbdc", "#3d5f8c"])}${glow(576, 1330, 420, "#ffc46b", 0.55)}
    <g transform="translate(576 1350)">
      <path d="M70-330h44v110H70z" fill="#3a2430"/><path d="M-180 0v-170L0-310l180 140V0z" fill="#8c3535"/>
      <path d="M-214-156L0-326l214 170" fill="none" stroke="#e6f3fa" stroke-width="36" stroke-linejoin="round" stroke-linecap="round"/>
      <path d="M-130-140h100v80h-100zM-22-236h44v44h-44z" fill="#ffd47e"/><path d="M-80-140v80M-130-100h100" stroke="#8c3535" stroke-width="7"/>
      <path d="M44-140h76V0H44z" fill="#3a2430"/>
    </g>${pine(200, 1420, 2.3, "#08162b")}${pine(70, 1480, 1.8, "#061022")}${pine(930, 1390, 1.4, "#08162b")}`;
}

function dunes() {
  const sands = [
    ["#f0b184", "#f4c79a"],
    ["#e68f5e", "#efae78"],
    ["#d56c45", "#e28a55"],
    ["#b04a38", "#c9643f"],
  ];
  return `${band(0, 1100, ["#2f8f9d", "#9fd0c0", "#ffe6b8"])}${glow(700, 520, 700, "#fffbe0")}<circle cx="700" cy="520" r="120" fill="#fffdf0"/>
    <path d="M140 1000l80-190h210l40 70 90 6 70 114zM1020 1000l60-130h120l70 130z" fill="#dba38b"/>
    ${sands.map((colours, index) => ridge(index + 31, 980 + index * 125, 55, 2, colours)).join("")}
    <path d="M1830 1420l570 120v60l-500-150z" fill="#6e2a30" opacity=".45"/>
    <g transform="translate(1872 1400)" fill="none" stroke-linecap="round" stroke-linejoin="round">
      <path d="M0 0v-720M0-250h-80q-80 0-80-80v-190M0-370h70q80 0 80-80v-150" stroke="#1f5a4c" stroke-width="92"/>
      <path d="M-20-10v-715M-178-340v-185M132-460v-145" stroke="#4f9a6e" stroke-width="13"/>
    </g>${ridge(40, 1450, 26, 2, ["#8c3634", "#6e2a30"])}${bird(1250, 420, 1.2, "#24525c")}`;
}

const SCENES = {
  lighthouse: lighthouse(false),
  "lighthouse-night": lighthouse(true),
  balloon: balloon(),
  sailboat: sailboat(),
  cabin: cabin(),
  dunes: dunes(),
};
for (const [name, drawing] of Object.entries(SCENES)) {
  await sharp(
    Buffer.from(`<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${HEIGHT}">${drawing}</svg>`),
  )
    .jpeg({ quality: 92, chromaSubsampling: "4:4:4", mozjpeg: true })
    .toFile(fileURLToPath(new URL(`../images/${name}.jpg`, import.meta.url)));
}
