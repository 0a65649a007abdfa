use perdure_convolution::{convolve, reciprocal};
use proptest::collection::vec;
use proptest::prelude::*;

proptest! {
    #[test]
    fn convolution_equals_its_definition(a in vec(-1.0..1.0, 1..300), b in vec(-1.0..1.0, 1..300)) {
        let product = convolve(&a, &b);
        prop_assert_eq!(product.len(), a.len() + b.len() - 1);
        for (k, value) in product.iter().enumerate() {
            let terms = a.iter().enumerate().filter_map(|(i, x)| Some(x * b.get(k.checked_sub(i)?)?));
            prop_assert!((value - terms.sum::<f64>()).abs() < 1e-12);
        }
    }

    #[test]
    fn the_reciprocal_of_a_line_is_a_geometric_series(ratio in -1.0..1.0_f64, terms in 2..2000_usize) {
        let mut line = vec![0.0; terms];
        (line[0], line[1]) = (1.0, -ratio);
        for (k, value) in reciprocal(&line).iter().enumerate() {
            prop_assert!((value - ratio.powi(k as i32)).abs() < 1e-12);
        }
    }
}
