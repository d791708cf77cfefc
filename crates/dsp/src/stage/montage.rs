//! Choosing channels, and changing their reference.

use super::{
    bipolar::{self, Derivation},
    full_scale, mark_computed, refine,
    sign::invert,
};
use crate::{Processing, Reference, lanes::to_count};
use meower_model::{
    Block, Channel, ChannelType, Description, NamingError, Notice, Problem, Recording, Remedy,
    Result, Source, Step, printable,
};

/// Which channels are kept, and which make up the reference.
///
/// Its input has the kept channels first, then any that only the reference needs.
#[derive(Clone, Debug, Default)]
pub(crate) struct Montage {
    kept: usize,
    /// The channels whose mean is the reference.
    pub members: Vec<usize>,
    /// Whether those were named, and are not an average.
    is_named: bool,
    /// The kept channels from which it is subtracted.
    receivers: Vec<usize>,
    /// The members that were found to spoil the others throughout.
    pub spoilers: Vec<usize>,
    /// The labels that are marked as bad, kept or not.
    pub marked_bad: Vec<String>,
    /// One for each kept channel, if a montage was asked for.
    derivations: Vec<Derivation>,
}

fn is_live_voltage(channel: &Channel) -> bool {
    channel.powered && channel.other_unit.is_none()
}

impl Montage {
    /// Narrows a recording to the channels that `processing` needs.
    pub(crate) fn select(
        mut input: Recording,
        processing: &Processing,
        for_analysis: bool,
    ) -> Result<(Recording, Self)> {
        if !processing.montage.is_empty() {
            return Self::select_pairs(input, processing);
        }
        let description = input.description_mut();
        let all: Vec<_> = (0..description.channels.len()).collect();
        let mut order = match &processing.channels[..] {
            [] => all.clone(),
            labels => find_all(description, labels, "channels")?,
        };
        if for_analysis {
            leave_out_unusable(description, &mut order, !processing.channels.is_empty())?;
        }
        let marked = description.channels.iter().filter(|channel| channel.bad);
        let mut montage = Self {
            kept: order.len(),
            marked_bad: marked.map(|channel| channel.label.clone()).collect(),
            ..Self::default()
        };
        if let Some(reference) = &processing.reference {
            montage.choose_reference(reference, description, &mut order)?;
        }
        if order != all {
            input = pick(input, order);
        }
        Ok((input, montage))
    }

    fn select_pairs(input: Recording, processing: &Processing) -> Result<(Recording, Self)> {
        let description = input.description();
        let rivals = [
            (!processing.channels.is_empty(), "a choice of channels"),
            (processing.reference.is_some(), "a new reference"),
        ];
        if let Some((_, rival)) = rivals.into_iter().find(|it| it.0) {
            return Err(Problem::MontageWith(rival).at(&description.path));
        }
        let derivations = processing
            .montage
            .iter()
            .map(|it| Derivation::parse(it, description));
        let mut derivations = derivations.collect::<Result<Vec<_>>>()?;
        let mut order = Vec::from_iter(derivations.iter().map(|it| it.own));
        for place in 0..derivations.len() {
            let (earlier, rest) = derivations.split_at_mut(place);
            let derivation = &mut rest[0];
            if earlier.iter().any(|it| it.label == derivation.label) {
                return Err(description.misnamed_by("montage")(NamingError::Twice(
                    derivation.label.clone(),
                )));
            }
            derivation.own = place;
            if let Some(partner) = &mut derivation.partner {
                let known = order.iter().position(|it| it == partner);
                order.extend(known.is_none().then_some(*partner));
                *partner = known.unwrap_or(order.len() - 1);
            }
        }
        let montage = Self {
            kept: derivations.len(),
            derivations,
            ..Self::default()
        };
        Ok((pick(input, order), montage))
    }

    /// Whether any channel has a partner that is subtracted from it.
    pub(crate) fn has_pairs(&self) -> bool {
        self.derivations.iter().any(|it| it.partner.is_some())
    }

    /// What is subtracted from a kept channel in a bipolar montage.
    pub(crate) fn partner(&self, channel: usize) -> Option<usize> {
        self.derivations.get(channel)?.partner
    }

    /// Adds to `order` the channels that only the reference needs.
    fn choose_reference(
        &mut self,
        reference: &Reference,
        description: &mut Description,
        order: &mut Vec<usize>,
    ) -> Result<()> {
        let channels = &description.channels;
        let live = |index: &usize| is_live_voltage(&channels[*index]);
        let is_eeg = |index: &usize| channels[*index].kind() == ChannelType::Eeg;
        let refuse = |problem: Problem| Err(problem.at(&description.path));
        let mut members = match reference {
            Reference::Channels(labels) => find_all(description, labels, "reference")?,
            Reference::Average => order.iter().copied().filter(live).filter(is_eeg).collect(),
        };
        self.is_named = *reference != Reference::Average;
        let marked: Vec<_> = members.extract_if(.., |it| channels[*it].bad).collect();
        if !self.is_named && members.len() < 2 {
            return refuse(Problem::TooFewForAverage);
        } else if members.is_empty() && !marked.is_empty() {
            return refuse(Problem::ReferenceIsBad);
        } else if members.is_empty() || !members.iter().all(live) {
            return refuse(Problem::ReferenceIsNoVoltage);
        }
        let suits = |index: &usize| {
            let is_alike = |member: &usize| channels[*member].kind() == channels[*index].kind();
            is_eeg(index) || members.iter().any(is_alike)
        };
        let receives = |place: &usize| live(&order[*place]) && suits(&order[*place]);
        self.receivers = (0..self.kept).filter(receives).collect();
        let others: Vec<_> = order.iter().copied().filter(|it| !suits(it)).collect();
        for index in members {
            let known = order.iter().position(|&other| other == index);
            self.members.push(known.unwrap_or(order.len()));
            order.extend(known.is_none().then_some(index));
        }
        let label = |channel: &Channel| channel.label.clone();
        tell(
            description,
            "not EEG, so they keep their own reference",
            &others,
            label,
        );
        tell(
            description,
            "marked as bad, so left out of the reference",
            &marked,
            label,
        );
        Ok(())
    }

    /// Whether the reference is subtracted from a kept channel.
    pub(crate) fn receives(&self, channel: usize) -> bool {
        self.receivers.binary_search(&channel).is_ok()
    }

    /// A kept channel, and those that were named as its reference.
    pub(crate) fn sources(&self, channel: usize) -> impl Iterator<Item = usize> {
        let named = self.is_named && self.receives(channel);
        let members = self.members.iter().copied();
        members
            .filter(move |_| named)
            .chain(self.partner(channel))
            .chain([channel])
    }

    /// Subtracts the reference, drops the channels that only it needed, and inverts.
    pub(crate) fn apply(&self, mut recording: Recording, processing: &Processing) -> Recording {
        if processing.reference.is_some() {
            recording = self.refer(recording);
        }
        if !self.derivations.is_empty() {
            recording = bipolar::derive(recording, &self.derivations);
        }
        if processing.invert {
            recording = invert(recording);
        }
        recording
    }

    fn refer(&self, input: Recording) -> Recording {
        let mut description = input.description().clone();
        let channels = &input.description().channels;
        let members = &self.members;
        let share = 1.0 / members.len() as f64;
        let mean = |value: &dyn Fn(&Channel) -> f64| -> f64 {
            members
                .iter()
                .map(|&index| value(&channels[index]) * share)
                .sum()
        };
        let offset = mean(&|channel| channel.offset_microvolts);
        let peak = mean(&|channel| full_scale(channel) * channel.microvolts_per_count.abs());
        description.channels.truncate(self.kept);
        let mix = |(index, channel): (usize, &mut Channel)| {
            if !self.receives(index) {
                return [1.0, 0.0];
            }
            channel.offset_microvolts -= offset;
            let peak = full_scale(channel).max(peak / channel.microvolts_per_count.abs());
            [refine(channel, peak), -1.0 / channel.microvolts_per_count]
        };
        let mixes = description
            .channels
            .iter_mut()
            .enumerate()
            .map(mix)
            .collect();
        let weight = |&index: &usize| (index, channels[index].microvolts_per_count * share);
        let weights = members.iter().map(weight).collect();
        mark_computed(&mut description);
        let labels = members.iter().map(|&index| channels[index].label.as_str());
        description.add_steps(&[Step::Reference(match self.is_named {
            true => labels.collect::<Vec<_>>().join(","),
            false => "average".into(),
        })]);
        Recording::new(
            description,
            Referred {
                input,
                weights,
                mixes,
            },
        )
    }
}

fn find_all(
    description: &Description,
    names: &[String],
    setting: &'static str,
) -> Result<Vec<usize>> {
    let found = description.channel_names().find_all(names);
    found.map_err(description.misnamed_by(setting))
}

/// Warns that `what` holds for some channels, if there are any.
fn tell(
    description: &mut Description,
    what: &str,
    channels: &[usize],
    name: fn(&Channel) -> String,
) {
    let names = channels.iter().map(|&it| name(&description.channels[it]));
    let names = names.collect::<Vec<_>>().join(", ");
    let warning = Notice::new("channels_left_out", printable(&format!("{what}: {names}")));
    (description.warnings).extend((!channels.is_empty()).then_some(warning));
}

/// Drops powered-down channels, and those that are no voltage unless they were asked for or are
/// all that there is.
fn leave_out_unusable(
    description: &mut Description,
    order: &mut Vec<usize>,
    asked_for: bool,
) -> Result<()> {
    let any_unit = asked_for || !description.channels.iter().any(is_live_voltage);
    let channels = &description.channels;
    let off: Vec<_> = order.extract_if(.., |it| !channels[*it].powered).collect();
    let no_voltage = |index: &mut usize| !any_unit && channels[*index].other_unit.is_some();
    let no_voltage: Vec<_> = order.extract_if(.., no_voltage).collect();
    tell(description, "left out, as powered down", &off, |it| {
        it.label.clone()
    });
    tell(description, "left out, as no voltage", &no_voltage, |it| {
        let unit = it.other_unit.as_deref().unwrap_or_default();
        format!("{} (unit \"{unit}\")", it.label)
    });
    // A label such as "Resp chest" or "SaO2" bears its unit out.
    let may_be_voltage = |index: &usize| {
        ChannelType::named_in(&description.channels[*index].label) != Some(ChannelType::Misc)
    };
    if no_voltage.iter().any(may_be_voltage)
        && let Some(warning) = description.warnings.last_mut()
    {
        let unit = ("signal_unit", "LABEL=uV");
        warning.remedy = Some(Remedy::new("; if a unit is wrong, {} overrides it", [unit]));
    }
    match order.is_empty() {
        true => Err(Problem::AllPoweredDown.at(&description.path)),
        false => Ok(()),
    }
}

/// Fills `block` by making each of its frames from the input's frame.
pub(super) fn map_frames(
    input: &Recording,
    block: &mut Block,
    make: impl Fn(&[i32], &mut [i32]),
) -> Result<()> {
    let (mut source, channels) = (Block::default(), block.channels());
    input.read(block.samples(), &mut source)?;
    let (counts, aux) = block.values_mut();
    aux.copy_from_slice(source.aux());
    let from = source.counts().chunks_exact(source.channels());
    for (from, to) in from.zip(counts.chunks_exact_mut(channels)) {
        make(from, to);
    }
    Ok(())
}

pub(crate) fn pick(input: Recording, order: Vec<usize>) -> Recording {
    let mut description = input.description().clone();
    let channel = |&index: &usize| description.channels[index].clone();
    description.channels = order.iter().map(channel).collect();
    Recording::new(description, Picked { input, order })
}

struct Picked {
    input: Recording,
    order: Vec<usize>,
}

impl Source for Picked {
    fn fill(&self, block: &mut Block) -> Result<()> {
        map_frames(&self.input, block, |from, to| {
            for (count, &index) in to.iter_mut().zip(&self.order) {
                *count = from[index];
            }
        })
    }
}

struct Referred {
    input: Recording,
    /// Each reference channel, and the µV that one of its counts adds to the reference.
    weights: Vec<(usize, f64)>,
    /// For each output, its counts in one of its input's counts and in one µV of the reference.
    mixes: Vec<[f64; 2]>,
}

impl Source for Referred {
    fn fill(&self, block: &mut Block) -> Result<()> {
        map_frames(&self.input, block, |from, to| {
            let part = |&(index, weight): &(usize, f64)| f64::from(from[index]) * weight;
            let reference: f64 = self.weights.iter().map(part).sum();
            for ((count, &own), mix) in to.iter_mut().zip(from).zip(&self.mixes) {
                *count = to_count(f64::from(own) * mix[0] + reference * mix[1]);
            }
        })
    }
}
