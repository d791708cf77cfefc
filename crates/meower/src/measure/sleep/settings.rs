//! Where the stages come from, and which of them are searched.

use super::stage::Stage;
use meower_model::keys::Value;

/// Where spindles and slow waves are looked for.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Searched {
    /// Also where there is no stage.
    All,
    Stages(Vec<Stage>),
}

impl Default for Searched {
    fn default() -> Self {
        Self::Stages(Stage::WITH_WAVES.into())
    }
}

impl Searched {
    fn parse(value: &Value) -> Result<Self, String> {
        if value.text(",").eq_ignore_ascii_case("all") {
            return Ok(Self::All);
        }
        let stages: Vec<Stage> = value.list().map_err(|cause| cause + ", or give all")?;
        let known = Stage::ALL
            .into_iter()
            .filter(|stage| stages.contains(stage));
        Ok(Self::Stages(known.collect()))
    }

    pub(super) fn has(&self, stage: Option<Stage>) -> bool {
        match self {
            Self::All => true,
            Self::Stages(stages) => stage.is_some_and(|stage| stages.contains(&stage)),
        }
    }

    pub(super) fn names(&self) -> Vec<&'static str> {
        match self {
            Self::All => vec!["all"],
            Self::Stages(stages) => stages.iter().map(|stage| stage.name()).collect(),
        }
    }
}

/// Texts of markers, each with the stage that it stands for.
pub(super) type Codes = Vec<(String, Stage)>;

fn codes(value: &Value) -> Result<Codes, &'static str> {
    let code = |item: &String| {
        let (text, stage) = item
            .rsplit_once('=')
            .ok_or("expected a list such as 0=W,4=REM")?;
        Ok((text.trim().into(), stage.parse()?))
    };
    value.texts().iter().map(code).collect()
}

meower_model::settings! { |options, value|
    /// A night's stages.
    pub(crate) struct Options {}
    /// For sleep.
    KEYS = [
        /// Stage the night with YASA unless it has stages, and store them in its edits file as model-labelled
        score: bool, Switch, "" => value.one()?;
        /// The same, but replace all the stages that it has, whoever gave them
        rescore: bool, Switch, "" => value.one()?;
        /// The sleep stages to search for spindles and slow waves, or all, which needs no hypnogram [default: N2,N3]
        stages: Searched, List, "STAGE,…" => Searched::parse(value)?, recorded options.stages.names();
        /// What a hypnogram's numbers or other texts stand for, as in 5=W,4=REM,3=N1,2=N2,1=N3,0=N3
        stage_codes: Codes, Markers, "TEXT=STAGE,…" => codes(value)?, recorded {
            let codes = options.stage_codes.iter();
            Vec::from_iter(codes.map(|(text, stage)| format!("{text}={}", stage.name())))
        };
    ]
}
