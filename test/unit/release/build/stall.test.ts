import { expect, onTestFinished, test, vi } from 'vitest';
import { StallWatch } from '../../../../src/release/build/stall.ts';

test('a download has stalled only when no layer has moved for the whole time', () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const onStall = vi.fn();
  const watch = new StallWatch(10, onStall);
  const after = (seconds, transfer) => {
    watch.note(transfer);
    vi.advanceTimersByTime(seconds * 1000);
    return onStall.mock.calls.length;
  };
  const [a, b] = ['sha256:aa', 'sha256:bb'];
  expect([after(0, { id: a }), after(8, { id: b }), after(8, { id: a, current: 5 })]).toEqual([0, 0, 0]);
  expect([after(0, { id: a, completed: 'now' }), after(60, { id: b, completed: 'now' })]).toEqual([0, 0]);
  expect([after(60, { id: 'transferring context' }), after(8, { id: a }), after(3, { id: a })]).toEqual([0, 0, 1]);
});
