import { useEffect, useState } from 'preact/hooks';

const PAUSE_MS = 250;

/** The text as it stood when the typing last paused, so that not every key makes a request. */
export function useTypingPause(text: string): string {
  const [settled, setSettled] = useState(text);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(text), PAUSE_MS);
    return () => clearTimeout(timer);
  }, [text]);
  return settled;
}
