unit_tests += {
  'number': files('test_number.c'),
  'market': files('test_market.c', 'scratch.c'),
  'market_complex': files('test_market_complex.c', 'scratch.c'),
  'market_refusals': files('test_market_refusals.c', 'scratch.c'),
  'market_data': files('test_market_data.c'),
}
