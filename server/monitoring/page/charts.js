// The three charts of one session, drawn with Chart.js.

const MOST_POINTS = 1500;

const color = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

function logTick(value, index, ticks) {
  const isDecade = (tick) => /^1\.0+e/.test(tick.value.toExponential(6));
  const decades = ticks.filter(isDecade).length;
  return decades < 2 || isDecade({ value }) ? value.toExponential(0) : undefined;
}

function makeChart(id, logarithmic, datasets) {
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
        tooltip: { callbacks: { label: ({ raw }) => `round ${raw.x}: ${+raw.y.toPrecision(4)}` } },
      },
      scales: {
        x: { min: 0, ticks: { precision: 0 }, title: { display: datasets.length > 1, text: "round" } },
        y: logarithmic
          ? { type: "logarithmic", ticks: { callback: logTick } }
          : { min: 0, ticks: { precision: 0 } },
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
  convergence = makeChart("convergence", true, [
    { label: "serious step", data: [], pointRadius: 3, backgroundColor: color("serious"), borderColor: color("serious") },
    { label: "null step", data: [], pointRadius: 3.5, pointStyle: "crossRot", borderColor: color("null") },
    line("gain that the model predicted", "quiet"),
  ]);
  rho = makeChart("rho", true, [line("rho", "serious")]);
  bundle = makeChart("bundle", false, [line("cuts", "serious")]);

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
