import type { JSX } from 'preact';
import type { About } from '../../client/console/protocol.js';
import { OWN_ZONE } from '../ui/format.js';
import { Icon } from '../ui/icon.js';
import { dark, inUtc, toggleDark, toggleUtc } from './preferences.js';
import { useStore } from './store.js';

const SECTIONS = { '/': 'Jobs', '/upcoming': 'Upcoming', '/executions': 'Executions' };

export function TopBar({ path, about }: { path: string; about?: About }): JSX.Element {
  const utc = useStore(inUtc);
  const isDark = useStore(dark);
  const section = path in SECTIONS ? path : '/';
  const city = OWN_ZONE.replace(/.*\//, '').replaceAll('_', ' ');
  return (
    <header class="top-bar">
      <div class="top-bar-inner">
        <a class="brand" href="#/">
          <img src="/console/icon.svg" alt="" width={26} height={26} />
          Job Manager
        </a>
        {about && (
          <span class={about.local ? 'stage' : 'stage deployed'} title={about.label}>
            {about.label}
          </span>
        )}
        <nav aria-label="Main">
          {Object.entries(SECTIONS).map(([to, label]) => (
            <a key={to} href={`#${to}`} aria-current={to === section ? 'page' : undefined}>
              {label}
            </a>
          ))}
        </nav>
        {OWN_ZONE === 'UTC' ? (
          <span class="zone muted">Times in UTC</span>
        ) : (
          <div class="zone segments" role="group" aria-label="Time zone">
            <button aria-pressed={!utc} onClick={() => utc && toggleUtc()} title={OWN_ZONE}>
              {city}
            </button>
            <button aria-pressed={utc} onClick={() => utc || toggleUtc()}>
              UTC
            </button>
          </div>
        )}
        <button class="button quiet theme" aria-label="Dark theme" aria-pressed={isDark} onClick={toggleDark}>
          <Icon name={isDark ? 'moon' : 'sun'} />
        </button>
      </div>
    </header>
  );
}
