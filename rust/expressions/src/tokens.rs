use perdure_numerics::{Error, Result};

/// Longer ones come first, so that they are matched first.
const SYMBOLS: [&str; 14] = ["**", "<=", ">=", "==", "!=", "<", ">", "+", "-", "*", "/", "(", ")", ","];
/// An error shows this many characters on each side of its place.
const CONTEXT: usize = 36;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    Number(f64),
    Word(&'a str),
    Symbol(&'a str),
    End,
}

/// The tokens with their byte offsets. The last is [`Token::End`].
pub fn split(text: &str) -> Result<Vec<(Token<'_>, usize)>> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let at = text.len() - rest.len();
        let (token, length) = if rest.strip_prefix('.').unwrap_or(rest).starts_with(|c: char| c.is_ascii_digit()) {
            let digits = &rest[..number_length(rest)];
            let value = digits.replace('_', "").parse().ok().filter(|value: &f64| value.is_finite());
            let remedy = || complaint(text, at, &format!("{digits} is not a finite number; a product needs a *"));
            (Token::Number(value.ok_or_else(remedy)?), digits.len())
        } else if first.is_alphabetic() || first == '_' {
            let length = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
            (Token::Word(&rest[..length]), length)
        } else if let Some(symbol) = SYMBOLS.into_iter().find(|symbol| rest.starts_with(symbol)) {
            (Token::Symbol(symbol), symbol.len())
        } else {
            let remedy = match first {
                '^' => "write a power as **",
                '=' => "compare with ==",
                '&' | '|' | '!' | '~' => "use and, or and not",
                _ => "use numbers, names, + - * / **, comparisons and brackets",
            };
            return Err(complaint(text, at, &format!("{first:?} has no meaning here; {remedy}")));
        };
        tokens.push((token, at));
        rest = rest[length..].trim_start();
    }
    tokens.push((Token::End, text.trim_end().len()));
    Ok(tokens)
}

/// Takes letters along too, so that 2x is one bad number.
fn number_length(text: &str) -> usize {
    let mut previous = ' ';
    let ends = |c: char| {
        let is_exponent_sign = matches!((std::mem::replace(&mut previous, c), c), ('e' | 'E', '+' | '-'));
        !(c.is_alphanumeric() || c == '.' || c == '_' || is_exponent_sign)
    };
    text.find(ends).unwrap_or(text.len())
}

/// An error that shows the text, with a mark under the byte offset.
pub fn complaint(text: &str, at: usize, message: &str) -> Error {
    let position = text[..at].chars().count();
    let skipped = position.saturating_sub(CONTEXT);
    let shown = text.chars().skip(skipped).take(2 * CONTEXT).map(|c| if c.is_control() { ' ' } else { c });
    let (shown, lead) = (shown.collect::<String>(), if skipped > 0 { "..." } else { "" });
    let indent = " ".repeat(lead.len() + position - skipped);
    Error::Input(format!("at character {}, {message}\n    {lead}{shown}\n    {indent}^", position + 1))
}
