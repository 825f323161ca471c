import { afterEach, expect, test, vi } from 'vitest';
import { Clock } from '../../local/clock.js';
import { HostedFunction } from '../../local/lambda/hosted-function.js';

const BUNDLE = `
  let count = 0;
  export async function handler(event, context) {
    count += 1;
    if (event.do === 'throw') throw Object.assign(new Error('No such job'), { name: 'InvalidInput' });
    if (event.do === 'exit') process.exit(3);
    if (event.do === 'spin') for (;;);
    if (event.do === 'hang') await new Promise(() => {});
    if (event.do === 'bloat') return 'x'.repeat(7e6);
    console.log('one\\ntwo');
    return { event, count, now: Date.now(), env: { ...process.env }, left: context.getRemainingTimeInMillis() };
  }`;

let hosted;
afterEach(() => hosted.close());

function host({ timeoutSeconds = 20, clock = new Clock(), onLog = vi.fn() } = {}) {
  hosted = new HostedFunction({
    bundleUrl: `data:text/javascript,${encodeURIComponent(BUNDLE)}`,
    functionArn: 'arn',
    clockOffset: clock.offset,
    env: { ONLY: 'this' },
    places: 2,
    patienceMs: 10,
    timeoutSeconds,
    onLog,
  });
}

test('a handler gets JSON, its own environment and the test clock, and logs before it answers', async () => {
  const clock = new Clock();
  const onLog = vi.fn();
  host({ clock, onLog });
  await hosted.warm();
  clock.advance(86_400_000);
  const before = clock.now();

  const result = await hosted.invoke({ at: new Date(0), nothing: undefined });
  expect(result.event).toStrictEqual({ at: '1970-01-01T00:00:00.000Z' });
  expect(result.env).toEqual({ ONLY: 'this' });
  expect(result.now).toBeGreaterThanOrEqual(before);
  expect(result.left).toBeGreaterThan(0);
  expect(onLog.mock.calls).toEqual([['one'], ['two']]);
});

test('failures are reported under the names that Lambda gives them', async () => {
  host();
  await expect(hosted.invoke({ do: 'throw' })).rejects.toMatchObject({ errorType: 'InvalidInput' });
  await expect(hosted.invoke({ do: 'bloat' })).rejects.toMatchObject({
    errorType: 'Function.ResponseSizeTooLarge',
  });
  await expect(hosted.invoke('x'.repeat(7e6))).rejects.toMatchObject({ name: 'RequestTooLargeException' });
});

test.each([
  ['exit', 'Runtime.ExitError', 20],
  ['spin', 'Sandbox.Timedout', 1],
])(
  'after a handler that does "%s", the next invocation gets a new thread',
  async (action, errorType, timeoutSeconds) => {
    host({ timeoutSeconds });
    await expect(hosted.invoke({ do: action })).rejects.toMatchObject({ errorType });
    await hosted.warm();
    expect(await hosted.invoke({})).toMatchObject({ count: 1 });
  },
);

test('invocations that hang do not block others, and closing fails them as a fault of the service', async () => {
  host();
  const hanging = Promise.allSettled(Array.from({ length: 100 }, () => hosted.invoke({ do: 'hang' })));
  expect(await hosted.invoke({})).toMatchObject({ count: 101 });

  await hosted.close();
  expect(new Set((await hanging).map(({ reason }) => reason.name))).toEqual(new Set(['ServiceException']));
});
