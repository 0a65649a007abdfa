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
