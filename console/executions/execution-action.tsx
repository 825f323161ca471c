import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { isLive } from '../../contract/status.js';
import type { Execution } from '../../contract/execution.js';
import { api } from '../app/connection.js';
import { executionHref, go } from '../app/location.js';
import { Dialog } from '../ui/dialog.js';
import { Icon } from '../ui/icon.js';
import { Time } from '../ui/time.js';
import { isForLater } from './later.js';

/** Cancel while it is live, and Retry after. */
export function ExecutionAction({ execution }: { execution: Execution }): JSX.Element {
  // Fixed when the dialog opens: a run that ends meanwhile must not turn Cancel into Retry under the pointer.
  const [asking, setAsking] = useState<'cancel' | 'retry'>();
  const [idempotencyKey] = useState(() => crypto.randomUUID());
  const live = isLive(execution);
  const laterTime = isForLater(execution) && <Time at={execution.scheduled_time} />;
  const close = (): void => setAsking(undefined);

  async function cancel(): Promise<undefined> {
    await api.cancelExecution(execution);
  }

  async function retry(): Promise<undefined> {
    go(executionHref(await api.retryExecution(execution, { idempotencyKey })));
  }

  return (
    <>
      <button
        class={live ? 'button wary' : 'button primary'}
        onClick={() => setAsking(live ? 'cancel' : 'retry')}
      >
        <Icon name={live ? 'cancelled' : 'retry'} />
        {live ? 'Cancel' : 'Retry'}
      </button>
      {asking === 'cancel' && (
        <Dialog
          title="Cancel this execution?"
          confirm="Cancel execution"
          destructive
          action={cancel}
          onClose={close}
        >
          {laterTime ? (
            <p>It is set for {laterTime}, and will not start.</p>
          ) : (
            <p>The service learns of it at its next callback. Work that it has done is not undone.</p>
          )}
        </Dialog>
      )}
      {asking === 'retry' && (
        <Dialog title="Retry this execution?" confirm="Retry execution" action={retry} onClose={close}>
          {laterTime ? (
            <p>A new execution with this one's payload waits until {laterTime}.</p>
          ) : (
            <p>A new execution starts now, with this one's payload and scheduled time.</p>
          )}
        </Dialog>
      )}
    </>
  );
}
