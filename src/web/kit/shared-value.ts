import { useLayoutEffect, useState } from 'preact/hooks';

interface SharedValue<T> {
  get(): T;
  set(value: T): void;
  /** A hook: renders the component again at each change. */
  use(): T;
}

export function sharedValue<T>(value: T): SharedValue<T> {
  const listeners = new Set<() => void>();
  return {
    get: () => value,
    set(next) {
      value = next;
      for (const listener of listeners) listener();
    },
    use() {
      const [, setRenders] = useState(0);
      useLayoutEffect(() => {
        const listener = (): void => setRenders((count) => count + 1);
        listeners.add(listener);
        return () => void listeners.delete(listener);
      }, []);
      return value;
    },
  };
}
