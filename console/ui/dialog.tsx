import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { invalidate } from '../app/resource.js';
import { Icon } from './icon.js';
import { ErrorNotice } from './states.js';

interface DialogProps {
  title: string;
  /** The words on the button that does it. */
  confirm: string;
  /** The focus starts on Close, so that a stray Enter does no harm. */
  destructive?: boolean;
  /** The action cannot be taken yet. */
  disabled?: boolean;
  /** The dialog stays open if this fails, and shows why, or if it answers `stay`. */
  action: () => Promise<'stay' | undefined>;
  onClose: () => void;
  children: ComponentChildren;
}

/** Asks before an action. The browser's own modal keeps the focus inside, and gives it back. */
export function Dialog({
  title,
  confirm,
  destructive,
  disabled,
  action,
  onClose,
  children,
}: DialogProps): JSX.Element {
  const dialog = useRef<HTMLDialogElement>(null);
  const [busy, setBusy] = useState(false);
  const [error, setError] = useState<unknown>();
  useLayoutEffect(() => dialog.current?.showModal(), []);

  async function submit(event: Event): Promise<void> {
    event.preventDefault();
    if (busy || disabled) return;
    setBusy(true);
    setError(undefined);
    try {
      if ((await action()) !== 'stay') dialog.current?.close();
    } catch (failure) {
      setError(failure);
    }
    setBusy(false);
    invalidate();
  }

  return (
    <dialog ref={dialog} aria-labelledby="dialog-title" onClose={onClose}>
      <form onSubmit={(event) => void submit(event)} onChange={() => setError(undefined)}>
        <h2 id="dialog-title">{title}</h2>
        {children}
        {error !== undefined && <ErrorNotice error={error} />}
        <div class="actions">
          <button
            type="button"
            class="button"
            autofocus={destructive}
            onClick={() => dialog.current?.close()}
          >
            Close
          </button>
          <button class={destructive ? 'button danger' : 'button primary'} aria-disabled={busy || disabled}>
            {busy && <Icon name="processing" />}
            {confirm}
          </button>
        </div>
      </form>
    </dialog>
  );
}
