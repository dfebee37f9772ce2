"""Cuts the page's mathematics font out of STIX Two Math, keeping its MATH table.

    python -m tests.web.math_font STIXTwoMath-Regular.otf

It needs fontTools, and Brotli to write WOFF2. A character that is left out here still shows, in
whichever font the browser has for it.
"""

import sys
from pathlib import Path

from fontTools import subset
from fontTools.ttLib import TTFont

TARGET = Path(__file__).parents[2] / "app" / "web" / "math.woff2"
NAME = "Relaxwave Math"  # a modified font does not go by the name of its source
_RANGES = (
    (0x20, 0x7E),  # ASCII
    (0x1D400, 0x1D467),  # bold and italic Latin letters
    (0x1D6FC, 0x1D71B),  # italic small Greek letters, with ∂ and the variant forms
)
_OTHERS = "\xa0ΓΔΘΛΞΠΣΦΨΩℎℓℝℂℕℤ𝒪±×·⋅−∗∘′…⋯→⇒↦∂∇∞∈∝∼≈≠≡≤≥≪≫∑∫√‖⟨⟩―¯˙˜ˆ\u0302\u0303\u0305"


def cut(source):
    font = TTFont(source, recalcTimestamp=False)
    options = subset.Options(hinting=False, layout_features=[], name_IDs=[0, 1, 2, 4, 6, 13, 14])
    cutter = subset.Subsetter(options)
    codes = [code for first, last in _RANGES for code in range(first, last + 1)]
    cutter.populate(unicodes=[*codes, *map(ord, _OTHERS)])
    # Brackets and accents keep their first few sizes. Beyond those they are assembled from parts.
    variants = font["MATH"].table.MathVariants
    for construction in (*variants.VertGlyphConstruction, *variants.HorizGlyphConstruction):
        if construction.GlyphAssembly:
            construction.MathGlyphVariantRecord = construction.MathGlyphVariantRecord[:5]
    font["MATH"].table.MathGlyphInfo.MathKernInfo = None  # browsers do not read it
    cutter.subset(font)
    for record in font["name"].names:
        if record.nameID in (1, 4, 6):
            record.string = NAME.replace(" ", "") if record.nameID == 6 else NAME
    font.flavor = "woff2"
    font.save(TARGET)


if __name__ == "__main__":
    cut(sys.argv[1])
