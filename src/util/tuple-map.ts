interface TupleNode<V> {
  children?: Map<unknown, TupleNode<V>>;
  value?: V;
}

/** Maps lists of values, which are compared by identity. It is a trie, so that no key needs to be built as text. */
export class TupleMap<V> {
  private readonly root: TupleNode<V> = { children: undefined, value: undefined };

  /** Returns the value for `key`, after making and storing one if there is none. */
  getOrCreate(key: readonly unknown[], create: () => V): V {
    let node = this.root;
    for (let at = 0; at < key.length; at++) {
      const children = (node.children ??= new Map<unknown, TupleNode<V>>());
      let child = children.get(key[at]);
      if (!child) children.set(key[at], (child = { children: undefined, value: undefined }));
      node = child;
    }
    return (node.value ??= create());
  }
}
