//! The one kind of reduction in a step. It gives all ranks the same findings, or the same setback.

use crate::parallel::World;
use crate::phase::{Context, Findings, Phase, Setback};

/// There are fewer parts than this.
const MOST_PARTS: usize = 1 << 10;
/// The kinds of setback that a part may raise, as the middle digit of its precedence.
const STIFF: usize = 1;
const NOT_POSITIVE: usize = 2;
const INPUT: usize = 3;
const KINDS: usize = 4;

/// What the parts have raised on this rank since the last reduction.
///
/// The setback of the earliest phase takes precedence, since a later one may only have followed from it. Then come its
/// kind and its part, so the step takes the same course on any blocks. Only the cell that an error names may differ.
#[derive(Default)]
pub struct PendingSetbacks {
    precedence: usize,
    setback: Option<Setback>,
    /// The largest 1/Δt that any has asked for.
    rate: f64,
}

impl PendingSetbacks {
    /// For the part at this `place` in the list.
    pub fn raise(&mut self, phase: Phase, place: usize, setback: Setback) {
        let kind = match setback {
            Setback::TooLong { rate } => return self.rate = self.rate.max(rate),
            Setback::Stiff => STIFF,
            Setback::NotPositive(_) => NOT_POSITIVE,
            Setback::Input(_) => INPUT,
        };
        // A shorter step must not hide a rate that has gone wrong, so these two count as one phase.
        let phase = if phase == Phase::React { Phase::Transport } else { phase };
        let precedence = ((Phase::COUNT - phase as usize) * KINDS + kind) * MOST_PARTS + (MOST_PARTS - 1 - place);
        if precedence > self.precedence {
            (self.precedence, self.setback) = (precedence, Some(setback));
        }
    }

    pub fn is_empty(&self) -> bool {
        self.setback.is_none()
    }

    /// Collective. It leaves no setback and no finding behind.
    pub fn reduce(&mut self, world: &World, context: &mut Context) -> Result<Findings, Setback> {
        let own = std::mem::take(self);
        let mut findings = Findings { vote: context.step.vote, ..std::mem::take(&mut context.findings) };
        findings.prescribed_rate = findings.prescribed_rate.max(own.rate);

        let mut message = [own.precedence as f64; Findings::LEN + 1];
        message.iter_mut().zip(findings.values()).for_each(|(sent, value)| *sent = *value);
        world.max_in_place(&mut message);
        findings.values().zip(message).for_each(|(value, largest)| *value = largest);
        let precedence = message[Findings::LEN] as usize;
        let kind = precedence / MOST_PARTS % KINDS;

        let own_setback = if own.precedence == precedence { own.setback } else { None };
        if kind == INPUT {
            let outcome = if let Some(Setback::Input(failure)) = own_setback { Err(failure) } else { Ok(()) };
            return Err(Setback::Input(world.agree(outcome).expect_err("some rank has the error")));
        }
        // A step that is too long for its sides may well leave a cell negative, and the sides know the right length.
        context.step.check_length(findings.prescribed_rate)?;
        match kind {
            NOT_POSITIVE => Err(own_setback.unwrap_or(Setback::NotPositive(None))),
            STIFF => Err(Setback::Stiff),
            _ => Ok(findings),
        }
    }
}
