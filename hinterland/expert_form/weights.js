// This script calculates one expert's weights and consistency ratio in the same way as hinterland/impacts/ahp.py.
// A test checks that the two agree.
//
// `matrix[i][j]` is how many times more criterion i matters than j. A "triangle" is a triangular fuzzy number, written
// as [lower, middle, upper].
/* exported METHODS, completed, leastConsistent */

const TIE = 1e-9;
const SCALE = [9, 8, 7, 6, 5, 4, 3, 2].map((n) => 1 / n).concat([1, 2, 3, 4, 5, 6, 7, 8, 9]);

const sum = (values) => values.reduce((total, value) => total + value, 0);
const geometricMean = (values) => Math.exp(sum(values.map(Math.log)) / values.length);
const normalised = (values) => values.map((value) => value / sum(values));
const reciprocal = ([lower, middle, upper]) => [1 / upper, 1 / middle, 1 / lower];
const byCorner = (triangles, combine) => [0, 1, 2].map((corner) => combine(triangles.map((each) => each[corner])));

function triangle(value) {
  if (value < 1) return reciprocal(triangle(1 / value));
  return value === 1 ? [1, 1, 1] : [value - 1, value, value + 1].map((corner) => Math.min(Math.max(corner, 1), 9));
}

// Combines each row into one triangle, and divides it by the total of all rows.
function shares(matrix, combine) {
  const rows = matrix.map((row) => byCorner(row.map(triangle), combine));
  const divisor = reciprocal(byCorner(rows, sum));
  return rows.map((row) => row.map((value, corner) => value * divisor[corner]));
}

// Returns the principal eigenvector and eigenvalue. Power iteration converges because every cell is positive.
function principal(matrix) {
  let vector = normalised(matrix.map(geometricMean));
  let value = matrix.length;
  for (let step = 0, change = 1; step < 10000 && change > 1e-14; step++) {
    const product = matrix.map((row) => sum(row.map((cell, j) => cell * vector[j])));
    const next = normalised(product);
    change = sum(next.map((weight, i) => Math.abs(weight - vector[i])));
    [vector, value] = [next, sum(product)];
  }
  return { vector, value };
}

const METHODS = {
  buckley: (matrix) => normalised(shares(matrix, geometricMean).map(sum)),
  eigenvector: (matrix) => principal(matrix).vector,
  kwong_bai(matrix) {
    const crisp = ([lower, middle, upper]) => (lower + 4 * middle + upper) / 6;
    return normalised(matrix.map((row) => geometricMean(row.map(triangle).map(crisp))));
  },
  chang(matrix) {
    const extents = shares(matrix, sum);
    function possibility([, middle, upper], [otherLower, otherMiddle]) {
      const overlap = Math.max(upper - otherLower, 0);
      const behind = otherMiddle - middle;
      return behind > 1e-12 ? overlap / (overlap + behind) : 1;
    }
    return normalised(extents.map((own) => Math.min(...extents.map((other) => possibility(own, other)))));
  },
};

// Returns Saaty's consistency ratio. `randomIndex` starts with the random index for three criteria, and its last entry
// is also used for any larger matrix.
function consistencyRatio(matrix, randomIndex) {
  const n = matrix.length;
  if (n <= 2) return 0;
  return Math.max(0, (principal(matrix).value - n) / (n - 1) / randomIndex[Math.min(n - 3, randomIndex.length - 1)]);
}

// Finds the answer that is furthest from what the weights imply, among those whose change would improve consistency.
// Returns {i, j, value, ratio}, with the best new value and the ratio that it gives, or null if no change helps.
function leastConsistent(matrix, randomIndex) {
  const weights = principal(matrix).vector;
  const ratio = consistencyRatio(matrix, randomIndex);
  function mend({ i, j }, value) {
    const mended = matrix.map((row) => [...row]);
    [mended[i][j], mended[j][i]] = [value, 1 / value];
    return { i, j, value, ratio: consistencyRatio(mended, randomIndex) };
  }
  let pairs = matrix
    .flatMap((row, i) => row.map((cell, j) => ({ i, j, error: Math.abs(Math.log((cell * weights[j]) / weights[i])) })))
    .filter(({ i, j }) => i < j);
  while (pairs.length && ratio > TIE) {
    const furthest = Math.max(...pairs.map((pair) => pair.error)) - TIE;
    const mends = pairs.filter((pair) => pair.error >= furthest).flatMap((pair) => SCALE.map((v) => mend(pair, v)));
    const least = Math.min(...mends.map((each) => each.ratio));
    if (least < ratio - TIE) return mends.find((each) => each.ratio <= least + TIE);
    pairs = pairs.filter((pair) => pair.error < furthest);
  }
  return null;
}

// Fills each null with what the other answers imply, by least squares on their logarithms.
// Each row must hold at least one answer besides the 1 on the diagonal.
function completed(matrix) {
  const logs = matrix.map(() => 0);
  for (let sweep = 0; sweep < 200; sweep++) {
    matrix.forEach((row, i) => {
      const implied = row.flatMap((cell, j) => (cell === null || i === j ? [] : [Math.log(cell) + logs[j]]));
      logs[i] = sum(implied) / implied.length;
    });
  }
  const rounded = (ratio) => (Math.abs(ratio - 1) < 1e-6 ? 1 : ratio); // `triangle` widens all but an exact 1.
  return matrix.map((row, i) => row.map((cell, j) => cell ?? rounded(Math.exp(logs[i] - logs[j]))));
}
