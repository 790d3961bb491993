import { expect, it } from 'vitest';
import { TupleMap } from '../../../src/util/tuple-map.js';

it('tells keys apart by the identity, the order and the number of their values', () => {
  const [a, b] = [{}, {}];
  const keys = [[], [a], [b], [a, b], [b, a], [a, undefined], [1], ['1']];
  const map = new TupleMap();
  let made = 0;
  const valuesOf = () => keys.map((key) => map.getOrCreate([...key], () => made++));
  expect(valuesOf()).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
  expect(valuesOf()).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
});
