import type { Transfer } from '../../docker/progress.ts';

const LAYER = /^sha\d+:[a-f\d]+$/;

/** Watches the downloads of layers. They queue behind one another, so they have stalled only if none has moved. */
export class StallWatch {
  private readonly amounts = new Map<string, number>();
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly seconds: number,
    private readonly onStall: () => void,
  ) {}

  note({ id, current = 0, completed }: Transfer): void {
    if (!LAYER.test(id) || (!completed && this.amounts.get(id) === current)) return;
    if (completed) this.amounts.delete(id);
    else this.amounts.set(id, current);
    this.stop();
    if (this.amounts.size > 0) this.timer = setTimeout(this.onStall, this.seconds * 1000);
  }

  stop(): void {
    clearTimeout(this.timer);
  }
}
