//! Tables of settings that were tuned at a few points.

/// The row of a table at `key`, interpolated along its first column. Past either end it is the end
/// row.
pub fn look_up<const N: usize>(table: &[[f32; N]], key: f32) -> [f32; N] {
    let next = table
        .partition_point(|row| row[0] < key)
        .clamp(1, table.len() - 1);
    let (low, high) = (table[next - 1], table[next]);
    let part = ((key - low[0]) / (high[0] - low[0])).clamp(0.0, 1.0);
    std::array::from_fn(|i| low[i] + part * (high[i] - low[i]))
}
