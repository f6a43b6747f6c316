// The charts of one session, drawn with Chart.js.

const MOST_POINTS = 1500;

const color = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

function logTick(value, index, ticks) {
  const isDecade = (tick) => /^1\.0+e/.test(tick.value.toExponential(6));
  const decades = ticks.filter(isDecade).length;
  return decades < 2 || isDecade({ value }) ? value.toExponential(0) : undefined;
}

const COUNTS = { min: 0, ticks: { precision: 0 } };
const LOGARITHMIC = { type: "logarithmic", ticks: { callback: logTick } };
const ROUNDS = { unit: "round", digits: 4, ticks: { precision: 0 } };
const SECONDS = { unit: "second", digits: 10, ticks: {} };

function makeChart(id, y, datasets, { unit, digits, ticks } = ROUNDS) {
  Chart.defaults.color = color("quiet");
  Chart.defaults.borderColor = color("line");
  return new Chart(id, {
    type: "scatter",
    data: { datasets },
    options: {
      animation: false,
      maintainAspectRatio: false,
      locale: "en",
      plugins: {
        legend: { display: datasets.length > 1, labels: { usePointStyle: true, boxHeight: 7 } },
        tooltip: { callbacks: { label: ({ raw }) => `${unit} ${+raw.x.toFixed(2)}: ${+raw.y.toPrecision(digits)}` } },
      },
      scales: {
        x: { min: 0, ticks: { ...ticks }, title: { display: datasets.length > 1, text: unit } },
        y: { ...y },
      },
    },
  });
}

const line = (label, name) => ({
  label, data: [], showLine: true, pointRadius: 0, pointHitRadius: 4, pointStyle: "line",
  borderWidth: 1.5, borderColor: color(name),
});

// Evenly spaced points, the last among them, so that a long run draws quickly.
function thin(points) {
  const stride = Math.ceil(points.length / MOST_POINTS);
  return points.filter((_, i) => (points.length - 1 - i) % stride === 0);
}

function series(rounds, measure) {
  const points = rounds.map((round) => ({ x: round.round, y: measure(round) }));
  return points.filter(({ y }) => Number.isFinite(y));
}

function show(chart, ...allSeries) {
  allSeries.forEach((points, i) => { chart.data.datasets[i].data = thin(points); });
  chart.update();
}

export class SessionCharts {
  convergence = makeChart("convergence", LOGARITHMIC, [
    { label: "serious step", data: [], pointRadius: 3, backgroundColor: color("serious"), borderColor: color("serious") },
    { label: "null step", data: [], pointRadius: 3.5, pointStyle: "crossRot", borderColor: color("null") },
    line("gain that the model predicted", "quiet"),
  ]);
  rho = makeChart("rho", LOGARITHMIC, [line("rho", "serious")]);
  bundle = makeChart("bundle", COUNTS, [line("cuts", "serious")]);

  draw(rounds) {
    const best = rounds.at(-1)?.best;
    const relative = (difference) => Math.abs(difference) / (1 + Math.abs(best));
    const distance = (round) => relative(round.value - best);
    const predicted = series(rounds, (round) => relative(round.predictedGain)).filter(({ y }) => y > 0);
    // A log scale has no zero.
    const lowest = [...series(rounds, distance), ...predicted]
      .reduce((least, { y }) => (y > 0 ? Math.min(least, y) : least), 1);
    const steps = (kinds) => series(
      rounds.filter((round) => kinds.includes(round.step)),
      (round) => Math.max(distance(round), lowest / 2));
    show(this.convergence, steps(["STEP_INITIAL", "STEP_SERIOUS"]), steps(["STEP_NULL"]), predicted);
    show(this.rho, series(rounds, (round) => round.rho).filter(({ y }) => y > 0));
    show(this.bundle, series(rounds, (round) => round.cuts));
  }
}

// A value holds until the next one is known.
const stairs = (label, name) => ({ ...line(label, name), stepped: true, pointRadius: 1.5 });

export class TreeCharts {
  bracket = makeChart("bracket", {}, [stairs("bound", "serious"), stairs("incumbent", "null")], SECONDS);
  gap = makeChart("gap", { min: 0, ticks: { format: { style: "percent", maximumSignificantDigits: 2 } } },
    [stairs("gap", "serious")], SECONDS);
  nodes = makeChart("nodes", COUNTS, [line("solved", "serious"), line("open", "null")], SECONDS);

  draw(progress) {
    const over = (measure) => progress.map((moment) => ({ x: moment.seconds, y: Number(measure(moment)) }))
      .filter(({ y }) => Number.isFinite(y));
    show(this.bracket, over((moment) => moment.bound), over((moment) => moment.incumbent_value));
    show(this.gap, over(({ bound, incumbent_value: best }) => Math.abs(best - bound) / (1 + Math.abs(best))));
    show(this.nodes, over((moment) => moment.nodes), over((moment) => moment.open_nodes));
  }
}
