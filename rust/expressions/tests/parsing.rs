use perdure_expressions::{DEEPEST, Expression, Workspace};
use proptest::prelude::*;

const X: f64 = 0.7;
const Y: f64 = -1.9;

/// A text, its value, and how tightly its outermost operator binds.
type Tree = (String, f64, u8);

/// Random trees, written with only the brackets that precedence needs and evaluated directly.
fn trees() -> impl Strategy<Value = Tree> {
    let number = (1..99_u8).prop_map(|n| (format!("{n}e-1"), f64::from(n) / 10.0, 9));
    let leaf = prop_oneof![number, Just(("x".into(), X, 9)), Just(("y".into(), Y, 9))];
    leaf.prop_recursive(7, 60, 2, |inner| {
        (0..9_u8, inner.clone(), inner).prop_map(|(operator, a, b)| {
            let text = |(text, _, own): &Tree, least: u8| if *own < least { format!("({text})") } else { text.clone() };
            match operator {
                0 => (format!("{} + {}", text(&a, 5), text(&b, 6)), a.1 + b.1, 5),
                1 => (format!("{}-{}", text(&a, 5), text(&b, 6)), a.1 - b.1, 5),
                2 => (format!("{} * {}", text(&a, 6), text(&b, 7)), a.1 * b.1, 6),
                3 => (format!("{}/exp(sin({}))", text(&a, 6), b.0), a.1 / b.1.sin().exp(), 6),
                4 => (format!("-{}", text(&a, 7)), -a.1, 7),
                5 => (format!("{} ** 2", text(&a, 9)), a.1 * a.1, 8),
                6 => (format!("max({}, {})", a.0, b.0), a.1.max(b.1), 9),
                7 => (format!("{} <= {}", text(&a, 5), text(&b, 5)), f64::from(a.1 <= b.1), 4),
                _ => (format!("{} and {}", text(&a, 2), text(&b, 3)), if a.1 == 0.0 { a.1 } else { b.1 }, 2),
            }
        })
    })
}

proptest! {
    #[test]
    fn a_written_tree_is_read_back((text, value, _) in trees(), length in 1..700_usize) {
        let (columns, mut out) = ([vec![X; length], vec![Y; length]], vec![0.0; length]);
        Expression::parse(&text, &["x", "y"]).unwrap().evaluate_into(|i| &columns[i], &mut Workspace::default(), &mut out);
        prop_assert!(out.iter().all(|&found| found == value), "{text} gave {} for {value}", out[0]);
    }

    #[test]
    fn any_text_is_evaluated_or_refused_with_its_place(text in "(x|1|\\.|e|é|,| |\\(|\\)|\\*|-|<|=|not |or |min|\\PC){0,14}") {
        match Expression::parse(&text, &["x"]) {
            Ok(expression) => prop_assert_eq!(expression.at(&[X, Y]).len(), 2),
            Err(error) => prop_assert!(error.to_string().starts_with("at character") && error.to_string().ends_with('^')),
        }
    }
}

#[test]
fn nesting_is_refused_only_past_the_limit() {
    let nested = |depth: usize| Expression::parse(&format!("{}x{}", "1+2*(".repeat(depth), ")".repeat(depth)), &["x"]);
    assert_eq!(nested(DEEPEST).unwrap().at(&[-1.0]), [-1.0]);
    assert!(nested(DEEPEST + 1).unwrap_err().to_string().contains("limit"));
}
