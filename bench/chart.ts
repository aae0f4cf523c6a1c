import { MANAGED_FLINK_FLOOR } from '../lib/cost/prices';
import { breakEvenRate, type CostPoint } from './cost';

export const CHARTED = ['tumbling', 'sliding', 'session', 'interval'] as const;

type JoinName = (typeof CHARTED)[number];

const [WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM] = [760, 440, 70, 730, 50, 385];
const COLOURS: Record<JoinName, string> = {
  tumbling: '#0072b2',
  sliding: '#009e73',
  session: '#e69f00',
  interval: '#cc79a7',
};

const x = (rate: number): number => LEFT + (Math.log10(rate) / 3) * (RIGHT - LEFT);
const y = (dollars: number): number => BOTTOM - (Math.log10(dollars) / 4) * (BOTTOM - TOP);
const at = (rate: number, dollars: number): string => `${x(rate).toFixed(1)},${y(dollars).toFixed(1)}`;

/** Between two measured rates the bill is taken as a straight line, which these axes bend. */
function curve(points: readonly CostPoint[]): string {
  const steps = points.slice(1).flatMap((to, index) => {
    const from = points[index]!;
    return Array.from({ length: 11 }, (_, step) => {
      const rate = from.rate * (to.rate / from.rate) ** (step / 10);
      const share = (rate - from.rate) / (to.rate - from.rate);
      return at(rate, from.dollarsPerMonth.total + share * (to.dollarsPerMonth.total - from.dollarsPerMonth.total));
    });
  });
  return steps.join(' ');
}

/** Monthly cost against rate, on logarithmic axes, as SVG. */
export function costChart(costs: Record<JoinName, readonly CostPoint[]>): string {
  const floor = y(MANAGED_FLINK_FLOOR).toFixed(1);
  const grid = [
    ...[1, 10, 100, 1000].map(
      (rate) =>
        `<path d="M${x(rate)},${TOP}V${BOTTOM}" stroke="#ddd"/><text x="${x(rate)}" y="${BOTTOM + 18}" text-anchor="middle">${rate}</text>`,
    ),
    ...[1, 10, 100, 1000, 10_000].map(
      (dollars) =>
        `<path d="M${LEFT},${y(dollars)}H${RIGHT}" stroke="#ddd"/><text x="${LEFT - 8}" y="${y(dollars) + 4}" text-anchor="end">$${dollars}</text>`,
    ),
  ];
  const series = CHARTED.map((name, index) => {
    const crossing = breakEvenRate(costs[name], MANAGED_FLINK_FLOOR);
    // Sliding costs what tumbling does, and would hide it.
    const stroke = `stroke="${COLOURS[name]}"${name === 'sliding' ? ' stroke-dasharray="6 6"' : ''}`;
    const row = BOTTOM - 78 + index * 20;
    return (
      `<polyline points="${curve(costs[name].filter(({ rate }) => rate > 0))}" fill="none" ${stroke} stroke-width="2"/>` +
      `<circle cx="${x(crossing).toFixed(1)}" cy="${floor}" r="4" fill="${COLOURS[name]}"/>` +
      `<path d="M420,${row - 4}h22" ${stroke} stroke-width="3"/>` +
      `<text x="450" y="${row}">${name}: Flink is cheaper above ${Math.round(crossing)}/s</text>`
    );
  });
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${HEIGHT}" font-family="sans-serif" font-size="13">`,
    `<rect width="${WIDTH}" height="${HEIGHT}" fill="#fff"/>`,
    `<text x="${LEFT}" y="28" font-size="15" font-weight="bold">Modelled AWS bill for a month</text>`,
    ...grid,
    `<rect x="410" y="${BOTTOM - 96}" width="${RIGHT - 415}" height="88" fill="#fff"/>`,
    `<path d="M${LEFT},${floor}H${RIGHT}" stroke="#333" stroke-dasharray="6 4"/>`,
    `<text x="${LEFT + 8}" y="${Number(floor) - 7}">Smallest managed Flink application, $${MANAGED_FLINK_FLOOR.toFixed(2)}</text>`,
    ...series,
    `<text x="${(LEFT + RIGHT) / 2}" y="${HEIGHT - 14}" text-anchor="middle">Events a second, both streams together</text>`,
    '</svg>\n',
  ].join('\n');
}
