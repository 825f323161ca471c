import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import uPlot from 'uplot';
import { DAY, MINUTE, SECOND } from '../../contract/time.js';
import { dark, inUtc } from '../app/preferences.js';
import { useStore } from '../app/store.js';
import { absolute, duration, formatTime } from '../ui/format.js';

export interface Point {
  time: number;
  duration: number;
  lateness: number | null;
  failed: boolean;
}

const HEIGHT = 190;

/** Steps that are round on a clock, and not in decimals. */
const DURATION_STEPS = [
  ...[1, 2, 5, 10, 20, 50, 100, 200, 500],
  ...[1, 2, 5, 10, 15, 30].map((seconds) => seconds * SECOND),
  ...[1, 2, 5, 10, 15, 30, 60, 120, 360, 720].map((minutes) => minutes * MINUTE),
  ...[1, 2, 7, 30, 180].map((days) => days * DAY),
];

function tickFormat(stepMs: number): Intl.DateTimeFormatOptions {
  if (stepMs >= DAY) return { month: 'short', day: 'numeric' };
  const weekday = stepMs >= DAY / 8 ? 'short' : undefined;
  return { weekday, hour: '2-digit', minute: '2-digit', second: stepMs < MINUTE ? '2-digit' : undefined };
}

function optionsFor(host: HTMLElement, utc: boolean, onPoint: (index?: number) => void): uPlot.Options {
  const style = getComputedStyle(host);
  const colour = (name: string): string => style.getPropertyValue(`--${name}`);
  const axis = { stroke: colour('muted'), font: `12px ${style.fontFamily}`, ticks: { show: false } };
  return {
    width: host.clientWidth,
    height: HEIGHT,
    ms: 1,
    padding: [10, 24, 0, 0],
    tzDate: (time) => (utc ? uPlot.tzDate(new Date(time), 'Etc/UTC') : new Date(time)),
    legend: { show: false },
    cursor: { y: false, drag: { x: false, y: false } },
    hooks: { setCursor: [(plot) => onPoint(plot.cursor.idx ?? undefined)] },
    scales: { y: { range: (_plot, _min, max) => [0, Math.max(max * 1.1, 10)] } },
    axes: [
      {
        ...axis,
        size: 28,
        space: 80,
        grid: { show: false },
        values: (_plot, ticks, _axis, _space, step) =>
          ticks.map((at) => formatTime(at, utc, tickFormat(step))),
      },
      {
        ...axis,
        size: 58,
        incrs: DURATION_STEPS,
        grid: { stroke: colour('line'), width: 1 },
        values: (_plot, ticks) => ticks.map((ms) => (ms === 0 ? '0' : duration(ms))),
      },
    ],
    series: [
      {},
      { stroke: colour('accent'), fill: `${colour('accent')}18`, width: 2, points: { show: false } },
      { stroke: colour('warn'), width: 1.5, dash: [5, 4], spanGaps: true, points: { show: false } },
      { stroke: colour('bad'), paths: () => null, points: { show: true, size: 8, fill: colour('bad') } },
    ],
  };
}

export function Plot({ points }: { points: Point[] }): JSX.Element {
  const host = useRef<HTMLDivElement>(null);
  const [index, setIndex] = useState<number>();
  const utc = useStore(inUtc);
  const isDark = useStore(dark);

  useLayoutEffect(() => {
    const element = host.current;
    if (!element) return;
    const data: uPlot.AlignedData = [
      points.map((point) => point.time),
      points.map((point) => point.duration),
      points.map((point) => point.lateness),
      points.map((point) => (point.failed ? point.duration : null)),
    ];
    const plot = new uPlot(optionsFor(element, utc, setIndex), data, element);
    const observer = new ResizeObserver(() => plot.setSize({ width: element.clientWidth, height: HEIGHT }));
    observer.observe(element);
    return () => {
      observer.disconnect();
      plot.destroy();
    };
  }, [points, utc, isDark]);

  const pointed = index === undefined ? undefined : points[index];
  return (
    <div>
      <div class="plot" ref={host} role="img" aria-label="Duration and lateness of recent executions" />
      <div class="legend">
        <span class="legend-duration">Duration {pointed && <b>{duration(pointed.duration)}</b>}</span>
        <span class="legend-lateness">Lateness {pointed && <b>{duration(pointed.lateness)}</b>}</span>
        <span class="legend-failed">Failed</span>
        {pointed && absolute(pointed.time, utc)}
      </div>
    </div>
  );
}
