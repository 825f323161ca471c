import type { JSX } from 'preact';
import { useEffect, useErrorBoundary, useRef } from 'preact/hooks';
import type { About } from '../../client/console/protocol.js';
import { ExecutionView } from '../executions/execution-view.js';
import { ExecutionsView } from '../executions/executions-view.js';
import { CreateView, EditView } from '../form/form-views.js';
import { JobView } from '../job/job-view.js';
import { JobsView } from '../jobs/jobs-view.js';
import { Empty, Failure, Loaded } from '../ui/states.js';
import { Toast } from '../ui/toast.js';
import { UpcomingView } from '../upcoming/upcoming-view.js';
import { connect, keyInLink } from './connection.js';
import { place } from './location.js';
import { refresh, useResource } from './resource.js';
import { useStore } from './store.js';
import { TopBar } from './top-bar.js';

const JOB_PATH = /^\/jobs\/([\w.-]+)\/([\w.-]+)(?:(\/edit)|\/executions\/([\w-]+))?$/;

function viewAt(path: string, about: About): JSX.Element {
  if (path === '/' || keyInLink()) return <JobsView />;
  if (path === '/executions') return <ExecutionsView />;
  if (path === '/upcoming') return <UpcomingView />;
  if (path === '/new') return <CreateView />;
  const [, service_name, job_name, edit, execution_id] = JOB_PATH.exec(path) ?? [];
  if (!service_name || !job_name) {
    return (
      <Empty icon="search" title="There is no such page" page>
        <a href="#/">Go to the jobs</a>
      </Empty>
    );
  }
  const id = { service_name, job_name };
  if (execution_id) return <ExecutionView id={{ ...id, execution_id }} local={about.local} />;
  return edit ? <EditView id={id} /> : <JobView id={id} />;
}

function View({ path, about }: { path: string; about: About }): JSX.Element {
  const [crash] = useErrorBoundary() as [unknown, unknown];
  return crash ? <Failure error={crash} page /> : viewAt(path, about);
}

export function App(): JSX.Element {
  const { path } = useStore(place);
  const about = useResource('about', connect);
  const main = useRef<HTMLElement>(null);
  const shown = useRef(path);

  useEffect(() => {
    if (shown.current === path) return;
    shown.current = path;
    // A new link that is pasted into an open tab changes only the fragment.
    if (keyInLink()) refresh();
    // As after a page load, the keyboard and screen readers start at the new view.
    main.current?.focus({ preventScroll: true });
  }, [path]);

  return (
    <>
      <button class="skip" onClick={() => main.current?.focus()}>
        Skip to content
      </button>
      <TopBar path={path} about={about.data} />
      <main ref={main} tabIndex={-1}>
        {about.data ? (
          <View key={path} path={path} about={about.data} />
        ) : (
          <Loaded resource={about} page>
            {() => null}
          </Loaded>
        )}
      </main>
      <Toast />
    </>
  );
}
