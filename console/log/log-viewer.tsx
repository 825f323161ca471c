// A log with its controls: search, follow and download.

import type { JSX } from 'preact';
import { useMemo, useState } from 'preact/hooks';
import { Icon } from '../ui/icon.js';
import { findAll, firstMatchFrom, textOf } from './blocks.js';
import { LogText } from './log-text.js';
import type { LogSoFar } from './use-log.js';

/** A pasted page of text would be too large for a regular expression. */
const MAX_SEARCH_LENGTH = 500;

function download(name: string, text: string): void {
  const link = document.createElement('a');
  link.href = URL.createObjectURL(new Blob([text], { type: 'text/plain' }));
  link.download = name;
  link.click();
  URL.revokeObjectURL(link.href);
}

interface Props {
  log: LogSoFar;
  fileName: string;
  /** The reader has left the end, to read or to search. */
  onStopFollowing: () => void;
}

export function LogViewer({ log: { blocks, done }, fileName, onStopFollowing }: Props): JSX.Element {
  const [following, setFollowing] = useState(true);
  const [wanted, setWanted] = useState('');
  // A place in the text and not the number of a match, which changes when the page drops older text.
  const [position, setPosition] = useState(0);
  const [jumps, setJumps] = useState(0);
  const matches = useMemo(() => findAll(blocks, wanted), [blocks, wanted]);
  const index = Math.min(firstMatchFrom(matches, position), matches.length - 1);
  const tally = `${(index + 1).toLocaleString('en')} of ${matches.length.toLocaleString('en')}`;

  function follow(on: boolean): void {
    setFollowing(on);
    if (!on) onStopFollowing();
  }

  function jumpTo(place: number): void {
    setPosition(place);
    setJumps(jumps + 1);
    follow(false);
  }

  function search(text: string): void {
    setWanted(text);
    if (text) jumpTo(0);
  }

  function step(by: 1 | -1): void {
    if (matches.length > 0) jumpTo(matches.at((index + by) % matches.length) ?? 0);
  }

  return (
    <>
      <div class="log-tools">
        <div class="log-search">
          <div class="search">
            <Icon name="search" />
            <input
              type="search"
              aria-label="Search the log"
              placeholder="Search"
              maxLength={MAX_SEARCH_LENGTH}
              value={wanted}
              onInput={(event) => search(event.currentTarget.value)}
              onKeyDown={(event) => event.key === 'Enter' && step(event.shiftKey ? -1 : 1)}
            />
          </div>
          <span class="muted" role="status">
            {wanted && (matches.length > 0 ? tally : 'No match')}
          </span>
          {wanted &&
            ([-1, 1] as const).map((by) => (
              <button
                key={by}
                class="button quiet"
                aria-label={by < 0 ? 'Previous match' : 'Next match'}
                aria-disabled={matches.length === 0}
                onClick={() => step(by)}
              >
                <Icon name={by < 0 ? 'up' : 'down'} />
              </button>
            ))}
        </div>
        {!done && (
          <button class="button" aria-pressed={following} onClick={() => follow(!following)}>
            <Icon name={following ? 'processing' : 'play'} />
            Follow
          </button>
        )}
        <button class="button" onClick={() => download(fileName, textOf(blocks))}>
          <Icon name="download" />
          Download
        </button>
      </div>
      <LogText
        blocks={blocks}
        search={{ matches, length: wanted.length, current: matches[index], jumps }}
        following={following}
        onFollow={follow}
      />
    </>
  );
}
