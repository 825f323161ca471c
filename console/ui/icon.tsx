import type { JSX } from 'preact';

const RING = 'M8 1.75a6.25 6.25 0 1 0 0 12.5a6.25 6.25 0 1 0 0-12.5';

const PATHS = {
  success: `${RING}M5.3 8.2l1.9 1.9 3.5-3.9`,
  fail: 'M5.4 1.75h5.2l3.65 3.65v5.2l-3.65 3.65H5.4L1.75 10.6V5.4zM6 6l4 4M10 6l-4 4',
  pending: `${RING}M8 4.8V8l2.2 1.4`,
  processing: 'M14.25 8A6.25 6.25 0 1 1 8 1.75',
  cancelled: `${RING}M3.7 12.3l8.6-8.6`,
  skipped: 'M3 4l4 4-4 4M9 4l4 4-4 4',
  missed: 'M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.01',
  paused: `${RING}M6.5 5.8v4.4M9.5 5.8v4.4`,
  idle: `${RING}M5.5 8h5`,
  due: 'M2.5 3.5h11v10h-11zM2.5 6.8h11M5.5 2v2.5M10.5 2v2.5',
  play: 'M4.5 2.8v10.4L13 8z',
  pause: 'M5.5 3v10M10.5 3v10',
  plus: 'M8 3v10M3 8h10',
  close: 'M4 4l8 8M12 4l-8 8',
  up: 'M3.5 10.25L8 5.75l4.5 4.5',
  down: 'M3.5 5.75L8 10.25l4.5-4.5',
  download: 'M8 2v8M4.75 7L8 10.25 11.25 7M2.5 13.5h11',
  search: 'M7 2.25a4.75 4.75 0 1 0 0 9.5a4.75 4.75 0 1 0 0-9.5M10.5 10.5L14 14',
  retry: 'M2.5 8a5.5 5.5 0 1 0 1.8-4.1L2.5 5.5M2.5 2v3.5H6',
  external: 'M9.5 2.5h4v4M13.5 2.5l-6 6M11.5 9.5v4h-9v-9h4',
  key: 'M5 7.5a3.25 3.25 0 1 0 0 6.5a3.25 3.25 0 1 0 0-6.5M7.4 8.4L13.5 2.3M11.3 4.5l2 2',
  sun: 'M8 5.25a2.75 2.75 0 1 0 0 5.5a2.75 2.75 0 1 0 0-5.5M8 1v1.5M8 13.5V15M1 8h1.5M13.5 8H15M3 3l1.1 1.1M11.9 11.9L13 13M3 13l1.1-1.1M11.9 4.1L13 3',
  moon: 'M13.7 9.6A6 6 0 1 1 6.4 2.3a5.2 5.2 0 0 0 7.3 7.3',
};

export type IconName = keyof typeof PATHS;

/** Decoration: the words beside it carry the meaning. */
export function Icon({ name }: { name: IconName }): JSX.Element {
  return (
    <svg class={`icon icon-${name}`} viewBox="0 0 16 16" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
