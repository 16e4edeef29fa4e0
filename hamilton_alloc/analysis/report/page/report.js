"use strict";
const run = JSON.parse(document.getElementById("run").textContent);
const [canvas, slider, clock, playButton] =
  ["scene", "time", "clock", "play"].map((id) => document.getElementById(id));
const pen = canvas.getContext("2d");
const [IDLE, ARRIVED, SILENT] = [0, 2, 4];
const UNSEEN = 65535;
const PLAY_SECONDS = 20; // A longer run plays faster than it happened.

const unpack = (text, Type) => new Type(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
const poses = unpack(run.poses, Uint16Array);
const owners = unpack(run.owners, Int16Array);
const states = unpack(run.states, Uint8Array);
const sizes = unpack(run.sizes, Uint16Array);

const scale = 1600 / Math.max(...run.size);
[canvas.width, canvas.height] = run.size.map((metres) => Math.ceil(metres * scale));
const toCanvas = ([x, y]) => [x * scale, canvas.height - y * scale];

function pathOf(rings) {
  const path = new Path2D();
  for (const ring of rings) {
    ring.forEach((point, i) => (i ? path.lineTo(...point) : path.moveTo(...point)));
  }
  return path;
}

const groundPath = (rings) => pathOf(rings.map((ring) => ring.map(toCanvas)));
const walls = groundPath(run.walls);
for (const team of run.teams) {
  team.path = groundPath(team.rings);
  for (const density of team.densities) {
    density.picture = Object.assign(new Image(), { onload: draw, src: density.image });
  }
}

function robotAt(frame, robot) {
  const i = frame * run.robots + robot;
  if (poses[3 * i] === UNSEEN) return null;
  const [x, y, turn] = Array.from(poses.subarray(3 * i, 3 * i + 3), (v) => v / (UNSEEN - 1));
  return {
    point: toCanvas([x * run.size[0], y * run.size[1]]),
    yaw: (2 * turn - 1) * Math.PI,
    owner: owners[i],
    state: states[i],
    isDriven: states[i] !== IDLE && states[i] !== SILENT,
    colour: run.teams[owners[i]]?.colour ?? run.unownedColour,
  };
}

function frameAt(time) {
  const frame = run.times.findIndex((each) => each >= time);
  return frame < 0 ? run.times.length - 1 : frame;
}

// Each journey lasts from the transfer until the robot has set off and then arrived.
const journeys = run.transfers.map(([time, robot]) => {
  const first = frameAt(time);
  let last = first;
  for (const hasArrived of [true, false]) {
    while (last < run.times.length && (states[last * run.robots + robot] === ARRIVED) === hasArrived) last++;
  }
  return { robot, first, last };
});

/** Cut the canvas down to the points that are nearer to `own` than to any of `others`. */
function voronoiCell(own, others) {
  let cell = [[0, 0], [canvas.width, 0], [canvas.width, canvas.height], [0, canvas.height]];
  for (const other of others.filter((each) => each !== own)) {
    const excess = ([x, y]) =>
      (x - own[0]) ** 2 + (y - own[1]) ** 2 - (x - other[0]) ** 2 - (y - other[1]) ** 2;
    cell = cell.flatMap((a, i, corners) => {
      const b = corners[(i + 1) % corners.length];
      const t = excess(a) / (excess(a) - excess(b));
      const crossing = [a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1])];
      const isInside = excess(a) <= 0;
      return [...(isInside ? [a] : []), ...(isInside !== excess(b) <= 0 ? [crossing] : [])];
    });
  }
  return [...cell, ...cell.slice(0, 1)];
}

function drawTeam(team, points, time) {
  pen.strokeStyle = team.colour;
  const density = team.densities.findLast((each) => each.since <= time);
  if (density) {
    const [xmin, ymin, xmax, ymax] = team.bounds;
    pen.save();
    pen.clip(team.path, "evenodd");
    pen.drawImage(density.picture, ...toCanvas([xmin, ymax]), (xmax - xmin) * scale, (ymax - ymin) * scale);
    pen.lineWidth = 1.5;
    pen.stroke(pathOf(points.map((point) => voronoiCell(point, points))));
    pen.restore();
  }
  pen.lineWidth = 3;
  pen.stroke(team.path);
}

function drawLabel(team, size) {
  if (!team.location || run.teams.length > 30) return;
  const [x, y] = toCanvas(team.bounds ? [(team.bounds[0] + team.bounds[2]) / 2, team.bounds[3]] : team.location);
  const [text, height] = [`${team.name}: ${size}`, team.bounds ? y : y - 60];
  Object.assign(pen, { font: "30px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
  const width = pen.measureText(text).width + 16;
  pen.fillStyle = "#fff";
  pen.fillRect(x - width / 2, height - 19, width, 38);
  pen.fillStyle = team.colour;
  pen.fillText(text, x, height);
}

const robotSize = Math.max(run.radius * scale, 7);

function circle([x, y], radius) {
  pen.beginPath();
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

function drawRobot({ point, yaw, colour, isDriven }) {
  circle(point, robotSize);
  Object.assign(pen, { fillStyle: isDriven ? colour : "#fff", strokeStyle: isDriven ? "#000" : colour, lineWidth: 2 });
  pen.fill();
  pen.moveTo(...point);
  pen.lineTo(point[0] + robotSize * Math.cos(yaw), point[1] - robotSize * Math.sin(yaw));
  pen.stroke();
}

function drawJourney({ robot, first }, frame) {
  const trail = Array.from({ length: frame - first + 1 }, (_, i) => robotAt(first + i, robot)).filter(Boolean);
  if (!trail.length) return;
  Object.assign(pen, { strokeStyle: trail.at(-1).colour, lineWidth: 3 });
  circle(trail.at(-1).point, 1.7 * robotSize);
  pen.stroke();
  pen.setLineDash([6, 8]);
  pen.stroke(pathOf([trail.map((each) => each.point)]));
  pen.setLineDash([]);
}

function draw() {
  const frame = Number(slider.value);
  const time = run.times[frame];
  const robots = Array.from({ length: run.robots }, (_, robot) => robotAt(frame, robot)).filter(Boolean);
  pen.clearRect(0, 0, canvas.width, canvas.height);
  pen.fillStyle = run.wallColour;
  pen.fill(walls, "evenodd");
  run.teams.forEach((team, index) => {
    const members = robots.filter((robot) => robot.owner === index && robot.isDriven);
    drawTeam(team, members.map((robot) => robot.point), time);
  });
  run.teams.forEach((team, index) => drawLabel(team, sizes[frame * run.teams.length + index]));
  journeys.filter(({ first, last }) => first <= frame && frame < last).forEach((each) => drawJourney(each, frame));
  robots.forEach(drawRobot);
  clock.value = `${time.toFixed(1)} s${run.objective[frame] ? `, G = ${run.objective[frame]}` : ""}`;
}

let playback = null;

function setPlaying(isPlaying) {
  cancelAnimationFrame(playback);
  playback = null;
  playButton.textContent = isPlaying ? "Pause" : "Play";
  if (!isPlaying) return;
  const from = slider.value === slider.max ? 0 : run.times[slider.value];
  const [began, speed] = [performance.now(), Math.max(1, run.times.at(-1) / PLAY_SECONDS)];
  const advance = () => {
    slider.value = frameAt(from + (speed * (performance.now() - began)) / 1000);
    draw();
    playback = requestAnimationFrame(advance);
    if (slider.value === slider.max) setPlaying(false);
  };
  advance();
}

if (run.times.length) {
  slider.max = run.times.length - 1;
  slider.value = slider.max;
  slider.addEventListener("input", () => { setPlaying(false); draw(); });
  playButton.addEventListener("click", () => setPlaying(playback === null));
  for (const button of document.querySelectorAll("button[data-time]")) {
    button.addEventListener("click", () => {
      slider.value = frameAt(Number(button.dataset.time));
      slider.dispatchEvent(new Event("input"));
      canvas.scrollIntoView({ behavior: "smooth", block: "center" });
    });
  }
  draw();
} else {
  for (const team of run.teams) for (const density of team.densities) density.picture.onload = null;
  document.getElementById("player").textContent = "No poses were recorded.";
}
