//! Space-time diagrams: one row for each sample of a bit interpreter, time running down.

use crate::frontend::View;
use crate::ir::interp::Interpreter;

/// No picture is larger. Longer runs keep every second sample, or fourth, and so on; wider states
/// put several bits in a pixel.
pub const MOST_PIXELS: usize = 1024;
/// Small diagrams are enlarged towards this size.
const PREFERRED_PIXELS: usize = 768;
const MOST_ZOOM: usize = 16;

type Color = [u8; 3];
const ZERO: Color = [250, 248, 240];
const ONE: Color = [24, 32, 56];
const NOTHING: Color = [196, 208, 222];
const HEAD: Color = [232, 112, 64];

enum Sample {
    /// How many ones are in each group of `scale` bits.
    Bits {
        length: usize,
        scale: usize,
        ones: Vec<u32>,
    },
    Tape {
        head: i64,
        marks: [i64; 4],
    },
}

pub struct Picture {
    view: View,
    rows: Vec<Sample>,
    samples: u64,
    /// One sample in this many is kept.
    stride: u64,
}

/// The power of two of bits for each pixel that makes `width` bits fit.
fn scale_for(width: usize) -> usize {
    width.div_ceil(MOST_PIXELS).next_power_of_two()
}

impl Picture {
    /// Nothing if the view is not one of bits.
    pub fn new(view: View) -> Option<Self> {
        (!matches!(view, View::Cells | View::Stack)).then_some(Self {
            view,
            rows: Vec::new(),
            samples: 0,
            stride: 1,
        })
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn sample(&mut self, interpreter: &Interpreter) {
        if self.samples.is_multiple_of(self.stride) && self.rows.len() == MOST_PIXELS {
            self.rows = std::mem::take(&mut self.rows).into_iter().step_by(2).collect();
            self.stride *= 2;
        }
        if self.samples.is_multiple_of(self.stride) {
            self.rows.push(self.row(interpreter));
        }
        self.samples += 1;
    }

    fn row(&self, interpreter: &Interpreter) -> Sample {
        if let View::Tape { head, marks } = self.view {
            return Sample::Tape {
                head: interpreter.vars[head],
                marks: marks.map(|mark| interpreter.vars[mark]),
            };
        }
        let length = interpreter.deque.len();
        let scale = scale_for(interpreter.deque.len());
        let group = |start: usize| {
            interpreter.deque.range(start..length.min(start + scale)).filter(|&&bit| bit).count()
                as u32
        };
        Sample::Bits { length, scale, ones: (0..length).step_by(scale).map(group).collect() }
    }

    pub fn png(&self) -> Result<Vec<u8>, png::EncodingError> {
        let (left, right) = self
            .rows
            .iter()
            .map(Sample::extent)
            .fold((0, 1), |(left, right), row| (row.0.min(left), row.1.max(right)));
        let scale = scale_for((right - left) as usize);
        let columns = ((right - left) as usize).div_ceil(scale);
        let zoom = |count: usize| (PREFERRED_PIXELS / count.max(1)).clamp(1, MOST_ZOOM);
        let across = zoom(columns);
        let down = zoom(self.rows.len());

        let line = |row: &Sample| {
            (0..columns)
                .flat_map(|column| row.color(left + (column * scale) as i64, scale).repeat(across))
                .collect::<Vec<u8>>()
        };
        let pixels: Vec<u8> = self.rows.iter().flat_map(|row| line(row).repeat(down)).collect();
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(
            &mut bytes,
            (columns * across) as u32,
            (self.rows.len() * down) as u32,
        );
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&pixels)?;
        writer.finish()?;
        Ok(bytes)
    }
}

impl Sample {
    /// The positions that the picture must cover, the end excluded.
    fn extent(&self) -> (i64, i64) {
        match *self {
            Self::Bits { length, .. } => (0, length as i64),
            Self::Tape { head, marks } => {
                marks.into_iter().fold((head - 2, head + 2), |(left, right), mark| {
                    (left.min(mark - 2), right.max(mark + 3))
                })
            }
        }
    }

    /// For the `count` positions from `start`.
    fn color(&self, start: i64, count: usize) -> Color {
        let covered = start..start + count as i64;
        match *self {
            Self::Tape { marks, .. } if marks.iter().any(|mark| covered.contains(mark)) => ONE,
            Self::Tape { head, .. } if covered.contains(&head) || covered.contains(&(head - 1)) => {
                HEAD
            }
            Self::Tape { .. } => ZERO,
            Self::Bits { length, .. } if start as usize >= length => NOTHING,
            Self::Bits { length, scale, ref ones } => {
                let ones: u32 = ones.iter().skip(start as usize / scale).take(count / scale).sum();
                let share = f64::from(ones) / count.min(length - start as usize) as f64;
                std::array::from_fn(|channel| {
                    (f64::from(ZERO[channel]) * (1.0 - share) + f64::from(ONE[channel]) * share)
                        .round() as u8
                })
            }
        }
    }
}
