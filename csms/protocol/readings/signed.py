"""Signed meter values, exactly as they came."""

from csms.site.events import SignedValue

LONGEST_DATA = 16_384
LONGEST_KEY = 2_500
MOST_IN_A_MESSAGE = 200


def read_signed(meter_values: object) -> tuple[SignedValue, ...]:
    """1.6 marks a sample's `format`, and 2.0.1 adds a `signedMeterValue`."""
    found = []
    for entry in meter_values if isinstance(meter_values, list) else (meter_values,):
        samples = entry.get("sampledValue") if isinstance(entry, dict) else None
        for sample in samples if isinstance(samples, list) else (samples,):
            if not isinstance(sample, dict):
                continue
            if "signedMeterValue" in sample and isinstance(own := sample["signedMeterValue"], dict):
                data, key = own.get("signedMeterData"), own.get("publicKey")
            elif "format" in sample and str(sample["format"]).lower() == "signeddata":
                data, key = sample.get("value"), None
            else:
                continue
            if isinstance(data, str) and 0 < len(data) <= LONGEST_DATA:
                usable = isinstance(key, str) and 0 < len(key) <= LONGEST_KEY
                found.append(SignedValue(data, key if usable else None))
    if len(found) > MOST_IN_A_MESSAGE:  # the begin and the end matter most
        del found[MOST_IN_A_MESSAGE // 2 : -MOST_IN_A_MESSAGE // 2]
    return tuple(found)
