// Chooses the attempt whose log is shown, and says why there is none.

import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Execution } from '../../contract/execution.js';
import { isLive } from '../../contract/status.js';
import { waitsForItsTime } from '../executions/later.js';
import { Card } from '../ui/layout.js';
import { Loaded } from '../ui/states.js';
import { STATUS_WORDS } from '../ui/status.js';
import { LogViewer } from './log-viewer.js';
import { useLog } from './use-log.js';

interface Props {
  execution: Execution;
  attempt: number;
  onStopFollowing: () => void;
}

function AttemptLog({ execution, attempt, onStopFollowing }: Props): JSX.Element {
  const resource = useLog(execution, attempt);
  const fileName = `${execution.job_name}-${execution.execution_id}-attempt-${attempt}.log`;
  return (
    <Loaded resource={resource}>
      {(log) =>
        log.blocks.length > 0 ? (
          <LogViewer log={log} fileName={fileName} onStopFollowing={onStopFollowing} />
        ) : (
          <p class="muted">
            {log.done ? 'This attempt sent no log.' : 'This attempt has sent no log so far.'} A service sends
            one as <code>log</code> in its callbacks, and <code>jobctl worker</code> sends what its command
            prints.
          </p>
        )
      }
    </Loaded>
  );
}

function whyNoAttempt(execution: Execution): string {
  if (waitsForItsTime(execution)) return 'Its time has not come. The log appears here once it starts.';
  return isLive(execution) ? 'No attempt has begun yet.' : 'No attempt was made, so there is no log.';
}

export function LogCard({ execution }: { execution: Execution }): JSX.Element {
  const { attempts = [] } = execution;
  // The latest is shown until the reader chooses one or starts to read, after which a retry does not take it away.
  const [chosen, setChosen] = useState<number>();
  const attempt = chosen ?? attempts.at(-1)?.attempt;
  const choice = attempts.length > 1 && (
    <select
      aria-label="Attempt"
      value={attempt}
      onChange={(event) => setChosen(Number(event.currentTarget.value))}
    >
      {attempts.map(({ attempt: number, status }) => (
        <option key={number} value={number}>
          Attempt {number}: {STATUS_WORDS[status].toLowerCase()}
        </option>
      ))}
    </select>
  );
  return (
    <Card title="Log" control={choice}>
      {attempt === undefined ? (
        <p class="muted">{whyNoAttempt(execution)}</p>
      ) : (
        <AttemptLog
          key={attempt}
          execution={execution}
          attempt={attempt}
          onStopFollowing={() => setChosen(attempt)}
        />
      )}
    </Card>
  );
}
