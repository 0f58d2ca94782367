datadir = get_option('datadir')
install_data('completion/loam.bash', rename: 'loam',
             install_dir: datadir / 'bash-completion/completions')
install_data('completion/_loam', install_dir: datadir / 'zsh/site-functions')
install_data('completion/loam.fish', install_dir: datadir / 'fish/vendor_completions.d')
install_data('demo', 'draw-sunset', install_dir: datadir / 'loam', install_mode: 'rwxr-xr-x')
