// The scrolling text of a log, with the matches of a search marked.

import { Fragment, type ComponentChildren, type JSX } from 'preact';
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from 'preact/hooks';
import { endOf, firstMatchFrom, gapBefore, type Block } from './blocks.js';

/** Zooming makes scroll positions fractional, so the end is never reached exactly. */
const END_SLACK = 4;
/** For a guess at the height of a block that has not been laid out. */
const GUESSED_COLUMNS = 100;

export interface Search {
  /** Where each match starts. */
  matches: number[];
  length: number;
  /** Where the match that the reader is at starts. */
  current?: number;
  /** Goes up each time that the reader asks to see the current match, which may be the same one again. */
  jumps: number;
}

function marked(block: Block, { matches, length, current }: Search): ComponentChildren[] {
  const inBlock = matches.slice(
    firstMatchFrom(matches, block.start - length + 1),
    firstMatchFrom(matches, endOf(block)),
  );
  const parts: ComponentChildren[] = [];
  let shown = 0;
  for (const match of inBlock) {
    const from = Math.max(match - block.start, 0);
    const to = match - block.start + length;
    parts.push(
      block.text.slice(shown, from),
      <mark class={match === current ? 'current' : undefined}>{block.text.slice(from, to)}</mark>,
    );
    shown = to;
  }
  return [...parts, block.text.slice(shown)];
}

/** Only a block that is in sight, or holds the current match, has marks: a search may have a million matches. */
function LogBlock({ block, search }: { block: Block; search: Search }): JSX.Element {
  const element = useRef<HTMLDivElement>(null);
  const [inSight, setInSight] = useState(false);
  useEffect(() => {
    const observer = new IntersectionObserver((changes) =>
      setInSight(changes.at(-1)?.isIntersecting ?? false),
    );
    if (element.current) observer.observe(element.current);
    return () => observer.disconnect();
  }, []);
  const lines = useMemo(
    () => Math.max(block.text.split('\n').length - 1, Math.ceil(block.text.length / GUESSED_COLUMNS)),
    [block],
  );
  const { current = -1 } = search;
  const holdsCurrent = block.start <= current && current < endOf(block);
  return (
    <div
      ref={element}
      class={holdsCurrent ? undefined : 'lazy'}
      style={{ containIntrinsicHeight: `auto ${lines}lh` }}
    >
      {inSight || holdsCurrent ? marked(block, search) : block.text}
    </div>
  );
}

interface Props {
  blocks: Block[];
  search: Search;
  /** The end stays in sight as the log grows. */
  following: boolean;
  /** The reader has scrolled up, or back to the end. */
  onFollow: (following: boolean) => void;
}

export function LogText({ blocks, search, following, onFollow }: Props): JSX.Element {
  const frame = useRef<HTMLDivElement>(null);
  const lastTop = useRef(0);

  function scrollTo(top: number): void {
    if (!frame.current) return;
    frame.current.scrollTop = top;
    lastTop.current = frame.current.scrollTop;
  }

  function noticeScroll(): void {
    if (!frame.current) return;
    const { scrollTop, scrollHeight, clientHeight } = frame.current;
    const atEnd = scrollHeight - scrollTop - clientHeight <= END_SLACK;
    if (scrollTop < lastTop.current && !atEnd) onFollow(false);
    if (scrollTop > lastTop.current && atEnd) onFollow(true);
    lastTop.current = scrollTop;
  }

  useLayoutEffect(() => {
    const content = frame.current?.firstElementChild;
    if (!following || !content) return;
    const toEnd = (): void => scrollTo(content.scrollHeight);
    toEnd();
    // The height also changes when a block comes into sight and turns out taller than was guessed.
    const observer = new ResizeObserver(toEnd);
    observer.observe(content);
    return () => observer.disconnect();
  }, [following, blocks]);

  useLayoutEffect(() => {
    const mark = frame.current?.querySelector('mark.current');
    if (following || !frame.current || !mark) return;
    const below = mark.getBoundingClientRect().top - frame.current.getBoundingClientRect().top;
    scrollTo(frame.current.scrollTop + below - frame.current.clientHeight / 2);
  }, [search.jumps]);

  return (
    <div
      ref={frame}
      class={following ? 'code log following' : 'code log'}
      role="log"
      aria-label="Log"
      // A screen reader would otherwise read out every line as it comes.
      aria-live="off"
      tabIndex={0}
      onScroll={noticeScroll}
    >
      <div>
        {blocks.map((block, index) => {
          const gap = gapBefore(blocks, index);
          return (
            <Fragment key={block.start}>
              {gap && <p class="log-gap">{gap}</p>}
              <LogBlock block={block} search={search} />
            </Fragment>
          );
        })}
      </div>
    </div>
  );
}
