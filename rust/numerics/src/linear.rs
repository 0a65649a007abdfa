//! Small dense linear systems.

/// Solves `matrix * x = rhs` in place by elimination with row scaling and pivoting; `None` if it is singular.
pub fn solve<Row: AsMut<[f64]>>(matrix: &mut [Row], rhs: &mut [f64]) -> Option<()> {
    let n = rhs.len();
    for (row, value) in matrix.iter_mut().zip(rhs.iter_mut()) {
        let scale = row.as_mut().iter().fold(0.0, |largest: f64, x| largest.max(x.abs()));
        row.as_mut().iter_mut().for_each(|x| *x /= scale);
        *value /= scale;
    }
    for column in 0..n {
        let sizes = matrix.iter_mut().map(|row| row.as_mut()[column].abs()).enumerate();
        let (pivot, _) = sizes.skip(column).max_by(|a, b| a.1.total_cmp(&b.1))?;
        matrix.swap(column, pivot);
        rhs.swap(column, pivot);
        let (done, rest) = matrix.split_at_mut(column + 1);
        let pivot_row = &done[column].as_mut()[column..];
        for (offset, row) in rest.iter_mut().enumerate() {
            let row = &mut row.as_mut()[column..];
            let factor = row[0] / pivot_row[0];
            row.iter_mut().zip(pivot_row).for_each(|(x, p)| *x -= factor * p);
            rhs[column + 1 + offset] -= factor * rhs[column];
        }
    }
    for i in (0..n).rev() {
        let row = matrix[i].as_mut();
        rhs[i] = (rhs[i] - dot(&row[i + 1..], &rhs[i + 1..])) / row[i];
    }
    rhs.iter().all(|x| x.is_finite()).then_some(())
}

/// Over the length of the shorter. Separate partial sums let the processor overlap the additions.
#[inline]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let length = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (a[..length].as_chunks::<8>(), b[..length].as_chunks::<8>());
    let sums = a.iter().zip(b).fold([0.0; 8], |sums, (x, y)| std::array::from_fn(|i| sums[i] + x[i] * y[i]));
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(x, y)| x * y).sum::<f64>()
}

/// The eigenvalues of a symmetric matrix, each with its unit vector, by Jacobi's rotations.
pub fn symmetric_eigen(mut matrix: Vec<Vec<f64>>) -> Vec<(f64, Vec<f64>)> {
    let n = matrix.len();
    let mut vectors: Vec<Vec<f64>> = (0..n).map(|i| (0..n).map(|j| f64::from(i == j)).collect()).collect();
    for _ in 0..50 {
        let mut is_diagonal = true;
        for (p, q) in (0..n).flat_map(|q| (0..q).map(move |p| (p, q))) {
            if matrix[p][q].abs() <= 1e-15 * (matrix[p][p] * matrix[q][q]).abs().sqrt() {
                continue;
            }
            is_diagonal = false;
            let ratio = (matrix[q][q] - matrix[p][p]) / (2.0 * matrix[p][q]);
            let tangent = 1f64.copysign(ratio) / (ratio.abs() + ratio.hypot(1.0));
            let cosine = tangent.hypot(1.0).recip();
            let turned = |a: f64, b: f64| (cosine * (a - tangent * b), cosine * (b + tangent * a));
            for row in &mut matrix {
                (row[p], row[q]) = turned(row[p], row[q]);
            }
            for rows in [&mut matrix, &mut vectors] {
                let (before, after) = rows.split_at_mut(q);
                before[p].iter_mut().zip(&mut after[0]).for_each(|(a, b)| (*a, *b) = turned(*a, *b));
            }
            (matrix[p][q], matrix[q][p]) = (0.0, 0.0);
        }
        if is_diagonal {
            break;
        }
    }
    vectors.into_iter().enumerate().map(|(i, vector)| (matrix[i][i], vector)).collect()
}
